PRAGMA application_id = 1349808714;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE records (number INTEGER PRIMARY KEY, terms TEXT NOT NULL, events TEXT NOT NULL);
INSERT INTO "records" VALUES(1,'[{"compound":"$task","args":[1]},{"compound":"[|]","args":[{"ref":0},"[]"]},{"compound":"[|]","args":["main",{"ref":1}]},{"compound":"[|]","args":["a","[]"]},{"compound":"$choice","args":[1,"[]",{"ref":3}]},{"compound":"[|]","args":[{"ref":4},{"ref":2}]},{"compound":"[|]","args":[3,"[]"]}]','[["fire","start 1.t1",["a","[]",{"ref":1}]],["fire","main.t15",["a",{"ref":2}]],["fire","main.t1",[0,"a",null,{"ref":2}]],["fire","main.t7",[0,"a",{"ref":2},"[]"]],["fire","main.t8",[0,"a",{"ref":5}]],["fire","main.t9",[0,"a",3,{"ref":2},{"ref":6}]],["fire","main.t12.start",[1,"a",null,{"ref":2}]],["idle"]]');
INSERT INTO "records" VALUES(2,'[]','[["news",["percept","a","add","bumped"],1],["news",["returned",1,""],0]]');
INSERT INTO "records" VALUES(3,'[]','[["hear"],["fire","live.add",["a",null,"bumped"]],["hear"],["fire","main.t12",[1,"a",null,{"ref":2}]],["fire","main.t1",[1,"a",null,{"ref":2}]],["snapshot",2010]]');
INSERT INTO "records" VALUES(4,'[{"compound":"$task","args":[1]},{"compound":"[|]","args":[{"ref":0},"[]"]},{"compound":"[|]","args":["main",{"ref":1}]},{"compound":"[|]","args":["a","[]"]},{"compound":"$choice","args":[1,"[]",{"ref":3}]},{"compound":"[|]","args":[{"ref":4},{"ref":2}]},{"compound":"[|]","args":[3,"[]"]}]','[["fire","main.t7",[1,"a",{"ref":2},"[]"]],["fire","main.t8",[1,"a",{"ref":5}]],["fire","main.t9",[1,"a",3,{"ref":2},{"ref":6}]],["fire","main.t12.start",[2,"a",null,{"ref":2}]],["idle"]]');
INSERT INTO "records" VALUES(5,'[]','[["news",["percept","a","add","bumped"],2],["news",["returned",2,""],0]]');
INSERT INTO "records" VALUES(6,'[]','[["hear"],["fire","live.add",["a",null,"bumped"]],["hear"],["fire","main.t12",[2,"a",null,{"ref":2}]],["fire","main.t1",[2,"a",null,{"ref":2}]],["fire","main.t7",[2,"a",{"ref":2},"[]"]],["fire","main.t8",[2,"a",{"ref":5}]],["fire","main.t9",[2,"a",3,{"ref":2},{"ref":6}]],["fire","main.t12.start",[3,"a",null,{"ref":2}]],["idle"]]');
INSERT INTO "records" VALUES(7,'[]','[["news",["percept","a","add","bumped"],3]]');
INSERT INTO "records" VALUES(8,'[]','[["hear"],["fire","live.add",["a",null,"bumped"]],["idle"]]');
CREATE TABLE run (
    id TEXT NOT NULL, seed TEXT NOT NULL, operators TEXT NOT NULL, release TEXT NOT NULL,
    program TEXT NOT NULL, compiled TEXT NOT NULL, net TEXT NOT NULL, gates TEXT NOT NULL
);
INSERT INTO "run" VALUES('sample','0','["bump"]','0.1.0','5af797b8e404ed9ad3fb0145ec98a3c1efcd0f7f46f08f541cd47a5ef06c3a23','1cf8194b0b2295a29324625a98fdd0da9d48a4bbda3e5fad9ca6020eaaf65c25','{
 "format": "petri-net",
 "version": 1,
 "name": "<text>",
 "language": "mallet",
 "agents": ["a"],
 "groups": [
  {"name": "start 1", "label": "start a (main)", "span": ["<text>", 1, 11]},
  {"name": "main", "label": "plan (main)", "span": ["<text>", 4, 1]}
 ],
 "places": [
  {"name": "cancel", "fields": ["Scope"], "label": "to cancel", "look": "plumbing"},
  {"name": "failures", "role": "failed", "label": "failed", "look": "failure"},
  {"name": "finished", "role": "resting", "fields": ["Agent"], "label": "finished"},
  {"name": "start 1.p1", "tokens": [[["a", "[]"], 1]], "fields": ["Agent", "Frame"], "label": "ready", "group": "start 1", "span": ["<text>", 1, 11]},
  {"name": "start 1.p2", "fields": ["Agent", "Frame", "Scope"], "label": "in main", "group": "start 1", "span": ["<text>", 1, 11]},
  {"name": "main.p1", "fields": ["Agent", "Frame", "Label"], "label": "done", "group": "main", "span": ["<text>", 4, 1]},
  {"name": "main.p2", "fields": ["Frame", "Label"], "label": "failed", "look": "failure", "group": "main", "span": ["<text>", 4, 1]},
  {"name": "main.p3", "fields": ["Agent", "Frame"], "label": "called", "group": "main", "span": ["<text>", 4, 1]},
  {"name": "main.p4", "fields": ["Agent", "Frame"], "group": "main", "span": ["<text>", 4, 24]},
  {"name": "main.p5", "fields": ["Agent", "Frame"], "group": "main", "span": ["<text>", 4, 1]},
  {"name": "main.p6", "fields": ["Agent", "Frame", "?n", "Tried"], "group": "main", "span": ["<text>", 5, 8]},
  {"name": "main.p7", "fields": ["Agent", "Frame"], "group": "main", "span": ["<text>", 5, 55]},
  {"name": "main.p8", "fields": ["Agent", "Frame", "?n", "Branch", "Tried"], "label": "in choice", "group": "main", "span": ["<text>", 5, 8]},
  {"name": "main.p9", "fields": ["Agent", "Frame"], "group": "main", "span": ["<text>", 5, 8]},
  {"name": "main.p10", "fields": ["Frame", "Label"], "label": "branch failed", "look": "failure", "group": "main", "span": ["<text>", 5, 8]},
  {"name": "main.p11", "fields": ["Agent", "Frame", "?n"], "group": "main", "span": ["<text>", 5, 17]},
  {"name": "main.p12", "fields": ["Agent", "Frame", "?n"], "group": "main", "span": ["<text>", 5, 29]},
  {"name": "main.p13", "fields": ["Agent", "Frame", "?n"], "group": "main", "span": ["<text>", 5, 42]},
  {"name": "beliefs", "tokens": [[["a", {"ref": 5}], 1]], "role": "beliefs", "fields": ["Agent", "Beliefs"], "look": "plumbing"},
  {"name": "main.t12.running", "fields": ["Agent", "Frame", "?m"], "label": "running", "group": "main", "span": ["<text>", 5, 55]},
  {"name": "main.t12.returned", "role": "resting", "look": "plumbing"},
  {"name": "main.t12.raised", "role": "resting", "look": "plumbing"},
  {"name": "live.percepts", "role": "percepts", "fields": ["Agent", "Change", "Fact"], "look": "plumbing"}
 ],
 "transitions": [
  {"name": "start 1.t1", "arcs": [{"kind": "input", "place": "start 1.p1", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}, {"kind": "output", "place": "main.p3", "pattern": [{"var": "Agent"}, {"ref": 6}]}, {"kind": "output", "place": "start 1.p2", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "Scope"}]}], "guard": {"ref": 9}, "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "(main)", "group": "start 1", "span": ["<text>", 1, 11]},
  {"name": "start 1.t2", "arcs": [{"kind": "input", "place": "start 1.p2", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "Scope"}]}, {"kind": "input", "place": "main.p2", "pattern": [{"var": "Scope"}, {"var": "_"}]}, {"kind": "output", "place": "finished", "pattern": [{"var": "Agent"}]}, {"kind": "output", "place": "failures"}, {"kind": "output", "place": "cancel", "pattern": [{"var": "Scope"}]}], "priority": 4, "agents": {"ref": 10}, "note": [{"text": "give up start (main)"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "main failed", "look": "failure", "group": "start 1", "span": ["<text>", 1, 11]},
  {"name": "start 1.t3", "arcs": [{"kind": "input", "place": "start 1.p2", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "Scope"}]}, {"kind": "input", "place": "main.p1", "pattern": [{"var": "Agent"}, {"var": "Scope"}, {"var": "_"}]}, {"kind": "output", "place": "finished", "pattern": [{"var": "Agent"}]}], "priority": 1, "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "return", "group": "start 1", "span": ["<text>", 1, 11]},
  {"name": "main.t1", "arcs": [{"kind": "input", "place": "main.p4", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}, {"kind": "read", "place": "beliefs", "pattern": [{"var": "Agent"}, {"var": "Beliefs"}]}, {"kind": "output", "place": "main.p6", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, "[]"]}], "guard": {"ref": 15}, "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "caption": "(n ?n) (< ?n 4)", "label": "while", "group": "main", "span": ["<text>", 4, 24]},
  {"name": "main.t2", "arcs": [{"kind": "input", "place": "main.p4", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}, {"kind": "read", "place": "beliefs", "pattern": [{"var": "Agent"}, {"var": "Beliefs"}]}, {"kind": "output", "place": "main.p5", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}], "guard": {"ref": 16}, "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "end while", "group": "main", "span": ["<text>", 4, 24]},
  {"name": "main.t3", "arcs": [{"kind": "input", "place": "main.p6", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, {"var": "Tried"}]}, {"kind": "output", "place": "main.p8", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, 1, {"ref": 17}]}, {"kind": "output", "place": "main.p11", "pattern": [{"var": "Agent"}, {"ref": 19}, {"var": "?n"}]}], "guard": {"ref": 21}, "agents": {"ref": 10}, "note": [{"text": "choose branch 1: (left ?n)"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "choice: branch 1", "group": "main", "span": ["<text>", 5, 16]},
  {"name": "main.t4", "arcs": [{"kind": "input", "place": "main.p11", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}]}, {"kind": "output", "place": "main.p9", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}], "on_failure": [{"kind": "output", "place": "main.p10", "pattern": [{"ref": 22}, {"ref": 23}]}], "actions": [{"agents": {"ref": 10}, "term": {"ref": 24}}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "(left ?n)", "look": "action", "group": "main", "span": ["<text>", 5, 17]},
  {"name": "main.t5", "arcs": [{"kind": "input", "place": "main.p6", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, {"var": "Tried"}]}, {"kind": "output", "place": "main.p8", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, 2, {"ref": 25}]}, {"kind": "output", "place": "main.p12", "pattern": [{"var": "Agent"}, {"ref": 19}, {"var": "?n"}]}], "guard": {"ref": 27}, "agents": {"ref": 10}, "note": [{"text": "choose branch 2: (right ?n)"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "choice: branch 2", "group": "main", "span": ["<text>", 5, 28]},
  {"name": "main.t6", "arcs": [{"kind": "input", "place": "main.p12", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}]}, {"kind": "output", "place": "main.p9", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}], "on_failure": [{"kind": "output", "place": "main.p10", "pattern": [{"ref": 22}, {"ref": 23}]}], "actions": [{"agents": {"ref": 10}, "term": {"ref": 28}}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "(right ?n)", "look": "action", "group": "main", "span": ["<text>", 5, 29]},
  {"name": "main.t7", "arcs": [{"kind": "input", "place": "main.p6", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, {"var": "Tried"}]}, {"kind": "output", "place": "main.p8", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, 3, {"ref": 29}]}, {"kind": "output", "place": "main.p13", "pattern": [{"var": "Agent"}, {"ref": 19}, {"var": "?n"}]}], "guard": {"ref": 31}, "agents": {"ref": 10}, "note": [{"text": "choose branch 3: (spare ?n)"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "choice: branch 3", "group": "main", "span": ["<text>", 5, 41]},
  {"name": "main.t8", "arcs": [{"kind": "input", "place": "main.p13", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}]}, {"kind": "output", "place": "main.p9", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}], "on_failure": [{"kind": "output", "place": "main.p10", "pattern": [{"ref": 22}, {"ref": 23}]}], "actions": [{"agents": {"ref": 10}, "term": {"ref": 32}}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "(spare ?n)", "look": "action", "group": "main", "span": ["<text>", 5, 42]},
  {"name": "main.t9", "arcs": [{"kind": "input", "place": "main.p8", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, {"var": "Branch"}, {"var": "Tried"}]}, {"kind": "input", "place": "main.p9", "pattern": [{"var": "Agent"}, {"ref": 19}]}, {"kind": "output", "place": "main.p7", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}], "priority": 1, "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "end choice", "group": "main", "span": ["<text>", 5, 8]},
  {"name": "main.t10", "arcs": [{"kind": "input", "place": "main.p8", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, {"var": "Branch"}, {"var": "Tried"}]}, {"kind": "input", "place": "main.p10", "pattern": [{"var": "Frame"}, {"ref": 18}]}, {"kind": "reset", "place": "main.p10", "pattern": [{"var": "Frame"}, {"ref": 18}]}, {"kind": "output", "place": "main.p6", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, {"var": "Tried"}]}, {"kind": "output", "place": "cancel", "pattern": [{"ref": 19}]}], "priority": 4, "agents": {"ref": 10}, "note": [{"text": "backtrack: branch "}, {"var": "Branch"}, {"text": " has failed"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "backtrack", "look": "failure", "group": "main", "span": ["<text>", 5, 8]},
  {"name": "main.t11", "arcs": [{"kind": "input", "place": "main.p6", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?n"}, {"var": "Tried"}]}, {"kind": "output", "place": "main.p2", "pattern": [{"ref": 22}, {"ref": 23}]}], "guard": {"ref": 36}, "agents": {"ref": 10}, "note": [{"text": "fail choice: every branch has failed"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "caption": "every branch has failed", "label": "FAIL", "look": "failure", "group": "main", "span": ["<text>", 5, 8]},
  {"name": "main.t12.start", "arcs": [{"kind": "input", "place": "main.p7", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}, {"kind": "read", "place": "beliefs", "pattern": [{"var": "Agent"}, {"var": "Beliefs"}]}, {"kind": "output", "place": "main.t12.running", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?m"}]}], "guard": {"ref": 41}, "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "caption": "(n ?n) (+ ?n 1 ?m)", "label": "start (bump)", "group": "main", "span": ["<text>", 5, 55]},
  {"name": "main.t12", "arcs": [{"kind": "input", "place": "main.t12.running", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?m"}]}, {"kind": "read", "place": "main.t12.returned", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?m"}]}, {"kind": "input", "place": "beliefs", "pattern": [{"var": "Agent"}, {"var": "Beliefs"}]}, {"kind": "output", "place": "beliefs", "pattern": [{"var": "Agent"}, {"ref": 43}]}, {"kind": "output", "place": "main.p4", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}], "actions": [{"agents": {"ref": 10}, "term": "bump"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "(bump)", "look": "action", "group": "main", "span": ["<text>", 5, 55]},
  {"name": "main.t12.fail", "arcs": [{"kind": "input", "place": "main.t12.running", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?m"}]}, {"kind": "read", "place": "main.t12.raised", "pattern": [{"var": "Agent"}, {"var": "Frame"}, {"var": "?m"}, {"var": "live.Cause"}]}, {"kind": "output", "place": "main.p2", "pattern": [{"ref": 22}, {"ref": 23}]}], "agents": {"ref": 10}, "note": [{"text": "fail "}, "bump", {"text": ": "}, {"var": "live.Cause"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "the action fails", "look": "failure", "group": "main", "span": ["<text>", 5, 55]},
  {"name": "main.t13", "arcs": [{"kind": "input", "place": "main.p7", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}, {"kind": "read", "place": "beliefs", "pattern": [{"var": "Agent"}, {"var": "Beliefs"}]}, {"kind": "output", "place": "main.p2", "pattern": [{"ref": 22}, {"ref": 23}]}], "guard": {"ref": 44}, "agents": {"ref": 10}, "note": [{"text": "fail bump: (n ?n) (+ ?n 1 ?m) is false"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "caption": "not all of (n ?n) (+ ?n 1 ?m)", "label": "FAIL", "look": "failure", "group": "main", "span": ["<text>", 3, 16]},
  {"name": "main.t14", "arcs": [{"kind": "input", "place": "main.p5", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}, {"kind": "output", "place": "main.p1", "pattern": [{"var": "Agent"}, {"ref": 22}, {"ref": 23}]}], "priority": 1, "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "end", "group": "main", "span": ["<text>", 4, 1]},
  {"name": "main.t15", "arcs": [{"kind": "input", "place": "main.p3", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}, {"kind": "output", "place": "main.p4", "pattern": [{"var": "Agent"}, {"var": "Frame"}]}], "priority": 1, "agents": {"ref": 10}, "note": [{"text": "enter main"}], "fairness": [{"var": "Agent"}, {"var": "Frame"}, 0, "[]"], "label": "enter", "group": "main", "span": ["<text>", 4, 1]},
  {"name": "cancel scope", "arcs": [{"kind": "input", "place": "cancel", "pattern": [{"var": "Scope"}]}, {"kind": "reset", "place": "start 1.p1", "pattern": [{"var": "_"}, {"ref": 45}]}, {"kind": "reset", "place": "start 1.p2", "pattern": [{"var": "_"}, {"ref": 45}, {"var": "_"}]}, {"kind": "reset", "place": "main.p1", "pattern": [{"var": "_"}, {"ref": 45}, {"var": "_"}]}, {"kind": "reset", "place": "main.p2", "pattern": [{"ref": 45}, {"var": "_"}]}, {"kind": "reset", "place": "main.p3", "pattern": [{"var": "_"}, {"ref": 45}]}, {"kind": "reset", "place": "main.p4", "pattern": [{"var": "_"}, {"ref": 45}]}, {"kind": "reset", "place": "main.p5", "pattern": [{"var": "_"}, {"ref": 45}]}, {"kind": "reset", "place": "main.p6", "pattern": [{"var": "_"}, {"ref": 45}, {"var": "_"}, {"var": "_"}]}, {"kind": "reset", "place": "main.p7", "pattern": [{"var": "_"}, {"ref": 45}]}, {"kind": "reset", "place": "main.p8", "pattern": [{"var": "_"}, {"ref": 45}, {"var": "_"}, {"var": "_"}, {"var": "_"}]}, {"kind": "reset", "place": "main.p9", "pattern": [{"var": "_"}, {"ref": 45}]}, {"kind": "reset", "place": "main.p10", "pattern": [{"ref": 45}, {"var": "_"}]}, {"kind": "reset", "place": "main.p11", "pattern": [{"var": "_"}, {"ref": 45}, {"var": "_"}]}, {"kind": "reset", "place": "main.p12", "pattern": [{"var": "_"}, {"ref": 45}, {"var": "_"}]}, {"kind": "reset", "place": "main.p13", "pattern": [{"var": "_"}, {"ref": 45}, {"var": "_"}]}, {"kind": "reset", "place": "main.t12.running", "pattern": [{"var": "_"}, {"ref": 45}, {"var": "_"}]}], "priority": 7, "look": "plumbing"},
  {"name": "live.add", "arcs": [{"kind": "input", "place": "live.percepts", "pattern": [{"var": "Agent"}, "add", {"var": "Fact"}]}, {"kind": "input", "place": "beliefs", "pattern": [{"var": "Agent"}, {"var": "Beliefs"}]}, {"kind": "output", "place": "beliefs", "pattern": [{"var": "Agent"}, {"ref": 46}]}], "agents": {"ref": 10}, "note": [{"text": "perceive "}, {"var": "Fact"}], "look": "plumbing"},
  {"name": "live.remove", "arcs": [{"kind": "input", "place": "live.percepts", "pattern": [{"var": "Agent"}, "remove", {"var": "Fact"}]}, {"kind": "input", "place": "beliefs", "pattern": [{"var": "Agent"}, {"var": "Beliefs"}]}, {"kind": "output", "place": "beliefs", "pattern": [{"var": "Agent"}, {"ref": 47}]}], "agents": {"ref": 10}, "note": [{"text": "no longer perceive "}, {"var": "Fact"}], "look": "plumbing"}
 ],
 "sources": {"<text>": "(agent a) (start a (main)) (functional n) (beliefs a (n 0))\n(ioper left (?n)) (ioper right (?n)) (ioper spare (?n))\n(ioper bump () (pre-cond (n ?n) (+ ?n 1 ?m)) (effects (n ?m)))\n(plan main () (process (while (cond (n ?n) (< ?n 4))\n  (seq (choice ((left ?n)) ((right ?n)) ((spare ?n))) (bump)))))\n"},
 "functions": ["with"],
 "terms": [
  {"compound": "[|]", "args": ["n", "[]"]},
  {"compound": "/", "args": ["n", 1]},
  {"compound": "[|]", "args": [{"ref": 1}, "[]"]},
  {"compound": "rules", "args": ["[]", {"ref": 0}, {"ref": 2}]},
  {"compound": "n", "args": [0]},
  {"store": "beliefs", "args": [{"ref": 3}, {"ref": 4}]},
  {"compound": "[|]", "args": ["main", {"var": "Scope"}]},
  {"compound": "$task", "args": [1]},
  {"compound": "[|]", "args": [{"ref": 7}, "[]"]},
  {"compound": "=", "args": [{"var": "Scope"}, {"ref": 8}]},
  {"compound": "[|]", "args": [{"var": "Agent"}, "[]"]},
  {"compound": "n", "args": [{"var": "?n"}]},
  {"compound": "<", "args": [{"var": "?n"}, 4]},
  {"compound": "$at", "args": [{"text": "<text>"}, 4, 44, {"ref": 12}]},
  {"compound": ",", "args": [{"ref": 11}, {"ref": 13}]},
  {"compound": "believes", "args": [{"var": "Beliefs"}, {"ref": 14}]},
  {"compound": "\\+", "args": [{"ref": 15}]},
  {"call": "with", "args": [{"var": "Tried"}, 1]},
  {"compound": "$choice", "args": [1, "[]", {"ref": 10}]},
  {"compound": "[|]", "args": [{"ref": 18}, {"var": "Frame"}]},
  {"compound": "member", "args": [1, {"var": "Tried"}]},
  {"compound": "\\+", "args": [{"ref": 20}]},
  {"call": "tail", "args": [{"var": "Frame"}]},
  {"call": "head", "args": [{"var": "Frame"}]},
  {"compound": "left", "args": [{"var": "?n"}]},
  {"call": "with", "args": [{"var": "Tried"}, 2]},
  {"compound": "member", "args": [2, {"var": "Tried"}]},
  {"compound": "\\+", "args": [{"ref": 26}]},
  {"compound": "right", "args": [{"var": "?n"}]},
  {"call": "with", "args": [{"var": "Tried"}, 3]},
  {"compound": "member", "args": [3, {"var": "Tried"}]},
  {"compound": "\\+", "args": [{"ref": 30}]},
  {"compound": "spare", "args": [{"var": "?n"}]},
  {"compound": "[|]", "args": [3, "[]"]},
  {"compound": "[|]", "args": [2, {"ref": 33}]},
  {"compound": "[|]", "args": [1, {"ref": 34}]},
  {"compound": "=", "args": [{"var": "Tried"}, {"ref": 35}]},
  {"compound": "n", "args": [{"var": "?n''"}]},
  {"compound": "+", "args": [{"var": "?n''"}, 1, {"var": "?m"}]},
  {"compound": "$at", "args": [{"text": "<text>"}, 3, 33, {"ref": 38}]},
  {"compound": ",", "args": [{"ref": 37}, {"ref": 39}]},
  {"compound": "believes", "args": [{"var": "Beliefs"}, {"ref": 40}]},
  {"compound": "n", "args": [{"var": "?m"}]},
  {"call": "add", "args": [{"var": "Beliefs"}, {"ref": 42}]},
  {"compound": "\\+", "args": [{"ref": 41}]},
  {"compound": "$within", "args": [{"var": "Scope"}]},
  {"call": "add", "args": [{"var": "Beliefs"}, {"var": "Fact"}]},
  {"call": "remove", "args": [{"var": "Beliefs"}, {"var": "Fact"}]}
 ]
}
','{"running": {"main.t12.running": ["main.t12", "main.t12.returned", "main.t12.raised"]}, "due": {}, "percepts": "live.percepts"}');
CREATE TABLE snapshots (record INTEGER PRIMARY KEY, state TEXT NOT NULL);
INSERT INTO "snapshots" VALUES(3,'{"steps":10,"marking":{"start 1.p2":[[["a","[]",{"ref":1}],1]],"main.p6":[[["a",{"ref":2},1,"[]"],1]],"beliefs":[[["a",{"ref":8}],1]]},"jobs":[],"last_job":1,"news":[],"terms":[{"compound":"$task","args":[1]},{"compound":"[|]","args":[{"ref":0},"[]"]},{"compound":"[|]","args":["main",{"ref":1}]},{"compound":"[|]","args":["n","[]"]},{"compound":"/","args":["n",1]},{"compound":"[|]","args":[{"ref":4},"[]"]},{"compound":"rules","args":["[]",{"ref":3},{"ref":5}]},{"compound":"n","args":[1]},{"store":"beliefs","args":[{"ref":6},"bumped",{"ref":7}]}],"ticks":0,"next":2010}');
COMMIT;
