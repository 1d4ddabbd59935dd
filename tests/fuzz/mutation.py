"""Small changes to a text that mostly keep it well formed, so that they get past the parser."""

import json
import re
from copy import deepcopy
from xml.etree import ElementTree

TOKEN = re.compile(r"""\s+|"[^"\n]*"|'[^'\n]*'|\??\w+(?:-\w+)*|[-<>=:|&\\]+|.""", re.S)
COMMENT = re.compile(r"^\s*(;|%|//|#).*\n", re.M)
NUMBERS = ["0", "1", "-1", "2", "-0.0", "1.5", "1e308", "1e999", "99999999999999999999", "9" * 5000, "007", "٣", "²"]
NAMES = ["", "_", "X", "?x", "é", "\0", "\ud800", "'a b'", '"{0}\\"', "'<b>&'", "''", '""', "[]", "()", "true", "not"]
VALUES = [None, True, 0, -1, 2, 10**30, 1.5, "", "\ud800", "true", [], [[]], {}, {"var": "X"}, {"var": "_"}, {"ref": 0}]


def kind(token):
    first = token[0]
    return "A" if first.isupper() else "a" if first.isalpha() else "0" if first.isdigit() else first


def groups(tokens):
    """The ranges of tokens that are a bracket with its contents, or a line."""
    found, opened, line = [], [], 0
    for i, token in enumerate(tokens):
        if token in "([{":
            opened.append(i)
        elif token in ")]}" and opened:
            found.append((opened.pop(), i + 1))
        elif "\n" in token:
            found.append((line, i + 1))
            line = i + 1
    return found or [(0, len(tokens))]


def mutate_text(text, other, words, random):
    tokens, donor = (TOKEN.findall(COMMENT.sub("", t)) or ["a"] for t in (text, other))
    at = random.choice([i for i, token in enumerate(tokens) if not token.isspace()] or [0])
    start, end = random.choice(groups(tokens))
    source = random.choice([tokens, donor])
    pieces = [source[a:b] for a, b in groups(source)]
    alike = [piece for piece in pieces if piece[0] == tokens[start]] or pieces
    match random.randrange(12):
        case 0 | 1 | 2:
            tokens[at] = random.choice([t for t in source if kind(t) == kind(tokens[at])] or source)
        case 3:
            at = random.choice([i for i, token in enumerate(tokens) if kind(token) in "Aa0?"] or [at])
            tokens[at] = random.choice(NUMBERS if kind(tokens[at]) == "0" else random.choice([NAMES, NUMBERS, words]))
        case 4:
            tokens[at : at + random.randrange(2)] = [" ", random.choice(words), " "]
        case 5:
            del tokens[at : at + random.randint(1, 3)]
        case 6:
            del tokens[start:end]
        case 7 | 8:
            tokens[start:end] = random.choice(alike)
        case 9:
            tokens[end:end] = random.choice([random.choice(alike), tokens[start:end] * random.choice([1, 1, 2, 12])])
        case 10:
            new = random.choice([t for t in source if kind(t) == kind(tokens[at])] + words[:: len(words) // 5 + 1])
            tokens = [new if token == tokens[at] else token for token in tokens]
        case _:
            a, b = random.choice([(a, b) for a, b in groups(tokens) if start <= a and b <= end])
            times = random.choice([0, 2, 3, 30])
            tokens[start:end] = tokens[start:a] * times + tokens[a:b] + tokens[b:end] * times
    return "".join(tokens)


def slots(document):
    """Every (container, key) of a JSON document."""
    found, pending = [], [document]
    while pending:
        holder = pending.pop()
        keys = list(holder) if type(holder) is dict else range(len(holder)) if type(holder) is list else ()
        keys = [key for key in keys if key != "span"]  # or these would take most of the changes
        found += [(holder, key) for key in keys]
        pending += [holder[key] for key in keys]
    return found


def mutate_json(text, other, words, random):
    try:
        document = json.loads(text)
    except ValueError:
        return other
    if not (places := slots(document)) or random.random() < 0.02:
        return mutate_text(text, other, words, random)
    holder, key = random.choice(places)
    match random.randrange(8):
        case 0:
            del holder[key]
        case 1:
            holder[key] = deepcopy(random.choice(VALUES))
        case 2 if type(holder) is list:
            holder.insert(key, deepcopy(random.choice(holder)))
        case 2 | 3 if type(holder) is dict:
            kin = [(k, h[k]) for h, k in slots(json.loads(other)) if type(h) is dict and h.keys() & holder.keys()]
            name, value = random.choice(kin or [("name", "")])
            holder[name] = value
        case 4 if type(holder[key]) is str:
            holder[key] = random.choice(words)
        case _:
            alike = [h[k] for h, k in places if k == key and type(h[k]) is type(holder[key])]
            holder[key] = deepcopy(random.choice(alike))
    return json.dumps(document)


def mutate_xml(text, other, words, random):
    try:
        root, donor = ElementTree.fromstring(text), ElementTree.fromstring(other)
    except (ElementTree.ParseError, ValueError, LookupError):
        return other
    if not len(root) or random.random() < 0.03:
        return mutate_text(text, other, words, random)
    parent, node = random.choice([(parent, child) for parent in root.iter() for child in parent])
    source = list(random.choice([root, donor]).iter())
    cousin = random.choice([child for e in source if e.tag == parent.tag for child in e] or source)
    value = random.choice(
        random.choice([NUMBERS, NAMES, words, [v for e in source for v in e.attrib.values()] or [""]])
    )
    match random.randrange(8):
        case 0:
            parent.remove(node)
        case 1:
            parent.append(deepcopy(cousin))
        case 2:
            node.tag = random.choice([word for word in words if word.isidentifier()])
        case 3 | 4:
            node = random.choice([e for e in root.iter() if e.attrib] or [node])
            node.set(random.choice(list(node.attrib) or ["type"]), value)
        case 5:
            node = random.choice([e for e in root.iter() if (e.text or "").strip()] or [node])
            node.text = random.choice([value, mutate_text(node.text or "", node.text or "", words, random)])
        case _:
            parent[list(parent).index(node)] = deepcopy(cousin)
    return ElementTree.tostring(root, encoding="unicode")
