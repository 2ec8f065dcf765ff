"""The model as the manual states it, read straight from a document. It shares no code with ours."""


class Naive:
    def __init__(self, document, user_id):
        self.document = document
        self.settings = document.get("settings", {})
        self.assets = {"root": {}, **document.get("assets", {})}
        self.user_id = user_id
        groups = document["groups"]
        root = next(name for name, entry in groups.items() if not entry.get("parent"))
        if user_id is None:
            assigned = [self.settings.get("guest_group", root)]
        else:
            stored = document.get("members", {}).get(user_id)
            assigned = stored or [self.settings.get("default_group", root)]
        self.groups = set()
        for group in assigned:
            while group:
                self.groups.add(group)
                group = groups[group].get("parent")
        self.subjects = self.groups | ({f"user:{user_id}"} if user_id else set())
        levels = document.get("levels", {})
        self.level_ids = {name: level["id"] for name, level in levels.items()}
        self.view_levels = {v["id"] for v in levels.values() if self.subjects & set(v["groups"])}
        self.is_super_user = user_id is not None and self.verdict("core.admin", ["root"]) is True

    def path(self, name):
        if name == "root":
            return ["root"]
        return [name, *self.path(self.assets[name].get("parent", "root"))]

    def in_tree(self, name):
        return name in self.assets and not self.assets[name].get("item")

    def place(self, name):
        if self.in_tree(name):
            return self.path(name)
        if name in self.assets or self.settings.get("unknown_assets") != "inherit":
            return None
        component = name.split(".")[0]
        return self.path(component if self.in_tree(component) else "root")

    def verdict(self, action, path):
        for effect, verdict in (("deny", False), ("allow", True)):
            for name in path:
                rules = self.assets.get(name, {}).get(effect, {})
                if self.subjects & set(rules.get(action, ())):
                    return verdict
        return None

    def implied_by(self, action, as_owner=True):
        if action.endswith(".own") and not as_owner:
            return {action}
        direct = self.document.get("actions", {}).get(action, {}).get("implies", ())
        return {action}.union(*(self.implied_by(each, as_owner) for each in direct))

    def is_denied(self, action, path):
        return any(self.verdict(each, path) is False for each in self.implied_by(action))

    def can(self, action, name):
        return self.can_along(action, self.place(name))

    def can_along(self, action, path, is_owner=False):
        if self.is_super_user:
            return True
        if path is None or self.is_denied(action, path):
            return False
        for other in (action, *self.document.get("actions", {})):
            as_owner = is_owner or action.endswith(".own")
            if action in self.implied_by(other, as_owner) and self._is_allowed(other, path):
                return True
        return (
            self.settings.get("admin_implies_all", True)
            and self.user_id is not None
            and self.verdict("core.admin", path) is True
            and not self.is_denied(action.removesuffix(".own"), path)
        )

    def _is_allowed(self, action, path):
        return self.verdict(action, path) is True

    def can_view(self, name):
        return self.can_view_along(self.place(name))

    def can_view_along(self, path):
        if self.is_super_user:
            return True
        if path is None:
            return False
        levels = (self.assets.get(name, {}).get("level") for name in path)
        return all(self.level_ids[level] in self.view_levels for level in levels if level)
