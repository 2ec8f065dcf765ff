"""The workload in other libraries' terms, each with all that it can prepare done beforehand.

A builder returns `prepare(user, action, asset)`, which gives arguments, and `ask(*arguments)`.
"""

import json

import casbin
import cedarpy
from pyramid.authorization import ACLHelper, Allow, Deny


def rules_of(document):
    for name, asset in document["assets"].items():
        for effect in ("deny", "allow"):
            for action, groups in asset.get(effect, {}).items():
                for group in groups:
                    yield name, effect, action, group


def lineage(entries, name):
    while name is not None:
        yield name
        name = entries[name].get("parent")


def principals(document):
    return {
        user: frozenset(each for group in groups for each in lineage(document["groups"], group))
        for user, groups in document["members"].items()
    }


class Context:
    __parent__ = None


def pyramid(document):
    contexts = {name: Context() for name in document["assets"]}
    for name, asset in document["assets"].items():
        contexts[name].__parent__, contexts[name].__acl__ = contexts.get(asset.get("parent")), []
    for name, effect, action, group in rules_of(document):
        contexts[name].__acl__.append((Allow if effect == "allow" else Deny, group, (action,)))
    named = {subject for *_, subject in rules_of(document)}
    groups = {id: own | named & {f"user:{id}"} for id, own in principals(document).items()}
    return lambda user, action, asset: (contexts[asset], groups[user], action), ACLHelper().permits


def cedar(document):
    def entity(kind, id, parent_kind, parents):
        parents = [{"type": parent_kind, "id": parent} for parent in parents if parent]
        return {"uid": {"type": kind, "id": id}, "attrs": {}, "parents": parents}

    entities = [
        *(entity("G", n, "G", [g.get("parent")]) for n, g in document["groups"].items()),
        *(entity("A", n, "A", [a.get("parent")]) for n, a in document["assets"].items()),
        *(entity("U", id, "G", groups) for id, groups in document["members"].items()),
    ]
    text = "".join(
        f"{'permit' if effect == 'allow' else 'forbid'}"
        f'(principal in G::"{group}", action == Action::"{action}", resource in A::"{name}");'
        for name, effect, action, group in rules_of(document)
    )
    parsed = cedarpy.PolicySet.from_str(text), cedarpy.Entities.from_json_str(json.dumps(entities))

    def prepare(user, action, asset):
        names = {"principal": f'U::"{user}"', "action": f'Action::"{action}"'}
        return ({**names, "resource": f'A::"{asset}"', "context": {}},)

    return prepare, lambda request: cedarpy.is_authorized(request, *parsed).allowed


CASBIN_MODEL = """
[request_definition]
r = sub, act, obj
[policy_definition]
p = sub, act, obj, eft
[role_definition]
g = _, _
g2 = _, _
[policy_effect]
e = some(where (p.eft == allow)) && !some(where (p.eft == deny))
[matchers]
m = r.act == p.act && g2(r.obj, p.obj) && g(r.sub, p.sub)
"""


def pycasbin(document):
    """One enforcer per action, so that each scans only that action's rules."""
    enforcers = {}
    for name, effect, action, group in rules_of(document):
        if action not in enforcers:
            enforcer = enforcers[action] = casbin.Enforcer(
                casbin.Enforcer.new_model(text=CASBIN_MODEL)
            )
            for user, groups in principals(document).items():
                for each in groups:
                    enforcer.get_role_manager().add_link(user, each)
            for asset in document["assets"]:
                for ancestor in list(lineage(document["assets"], asset))[1:]:
                    enforcer.get_named_role_manager("g2").add_link(asset, ancestor)
        enforcers[action].add_policy(group, action, name, effect)
    return lambda *check: check, lambda *check: enforcers[check[1]].enforce(*check)
