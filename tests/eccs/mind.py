"""The reference interpreter's information store. It shares only the prover and `Theory` with the compiler."""

from dataclasses import dataclass, field, replace
from itertools import product

from petri.logic.classical import Theory
from petri.logic.formulas import ground_terms
from petri.logic.modal import entails, satisfiable
from petri.logic.terms import Struct, compound, order, signature, substitute, variables


def truth(value):
    return "true" if value else "false"


def either_way(agent, formula):
    return compound("or", compound("bel", agent, formula), compound("bel", agent, compound("not", formula)))


@dataclass(frozen=True)
class Mind:
    me: str
    program: object = field(compare=False)
    beliefs: Theory = field(default_factory=Theory)
    goals: frozenset = frozenset()
    done: frozenset = frozenset()

    def definition(self, agent, action):
        """The precondition and postcondition of an agent's basic action, if it declares one."""
        for known in (known for each in self.program.agents if each.name == agent for known in each.actions):
            if signature(action) == (known.name, len(known.params)):
                binding = dict(zip(known.params, getattr(action, "args", ()), strict=True))
                return substitute(known.pre, binding), substitute(known.post, binding)
        return None

    def plain(self, formula):
        """The formula in the prover's language."""
        match formula:
            case Struct("not" | "and" | "or" | "implies" as name, parts):
                return compound(name, *map(self.plain, parts))
            case Struct("bel" | "goal" as name, (agent, inner)):
                return compound(name, agent, self.plain(inner))
            case Struct("bif", (agent, inner)):
                return either_way(agent, self.plain(inner))
            case Struct("int", (agent, inner)):
                unreached = compound("not", compound("bel", agent, inner))
                return self.plain(compound("and", compound("goal", agent, inner), unreached))
            case Struct("Agent", (agent, action)):
                said = [each.holds for each in self.program.abilities if (each.agent, each.action) == (agent, action)]
                return truth(said[-1] if said else self.definition(agent, action))
        return formula

    def inspected(self, formula):
        """A plain formula, with what the agent can see for itself replaced by truth values."""
        match formula:
            case Struct("not" | "and" | "or" | "implies" as name, parts):
                return compound(name, *map(self.inspected, parts))
            case Struct("bel", (self.me, inner)):
                return truth(self.holds(inner))
            case Struct("goal", (self.me, inner)):
                return truth(any(entails([goal], inner) for goal in self.goals))
            case Struct("Done", (self.me, action)):
                return truth(action in self.done)
            case Struct("Feasible", (self.me, action)) | Struct("Feasible", (action,)):
                return truth(self.performed(action))
        return formula

    def holds(self, formula):
        return entails(self.beliefs.facts(), self.inspected(self.plain(formula)))

    def answers(self, formula):
        """Each binding of the free variables under which the formula holds."""
        free = variables(formula)
        domain = ground_terms([*self.beliefs.facts(), *self.goals]) if free else []
        bindings = [dict(zip(free, values, strict=True)) for values in product(domain, repeat=len(free))]
        return [binding for binding in bindings if self.holds(substitute(formula, binding))]

    def performed(self, action):
        """Each mind that performing the action can lead to."""
        pre, post = self.definition(self.me, action) or ("false", "true")
        after = replace(self, done=self.done | {action})
        return [after.updated(substitute(post, binding)) for binding in self.answers(pre)]

    def updated(self, change):
        match change:
            case Struct("and", (first, second)):
                return self.updated(first).updated(second)
            case Struct("goal" | "int", (self.me, inner)):
                return self.wanting(self.plain(inner))
            case Struct("~" | "not", (Struct("goal" | "int", (self.me, inner)),)):
                return replace(self, goals=frozenset(g for g in self.goals if not entails([g], self.plain(inner))))
            case Struct("~" | "not", (Struct("bel", (self.me, inner)),)) | Struct("~", (inner,)):
                return replace(self, beliefs=self.beliefs.remove(self.plain(inner)))
            case Struct("bel", (self.me, inner)):
                return self.believing(inner)
        return self.believing(change)

    def believing(self, formula):
        match formula:
            case Struct("bel" | "goal" | "int", (self.me, _)):
                return self.updated(formula)
        return replace(self, beliefs=self.beliefs.add(self.plain(formula)))

    def wanting(self, goal):
        """The new goal wins, and each old one, in the standard order, stays if it can."""
        kept = [goal]
        for old in sorted(self.goals, key=order):
            if satisfiable([*kept, old]):
                kept.append(old)
        return replace(self, goals=frozenset(kept))
