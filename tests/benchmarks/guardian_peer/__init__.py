"""The shared documents in django-guardian's terms. Django can be set up once in a process."""

import django
from django.conf import settings
from django.core.management import call_command

from ..documents import owner_of

APPS = ("contenttypes", "auth", "guardian")


def set_up(path):
    settings.configure(
        DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": path}},
        INSTALLED_APPS=["django.contrib.contenttypes", "django.contrib.auth", "guardian", __name__],
        AUTHENTICATION_BACKENDS=["guardian.backends.ObjectPermissionBackend"],
        ANONYMOUS_USER_NAME=None,
        DEFAULT_AUTO_FIELD="django.db.models.AutoField",
        MIGRATION_MODULES=dict.fromkeys(APPS),
    )
    django.setup()
    call_command("migrate", run_syncdb=True, verbosity=0)


class Guardian:
    def __init__(self, path, workload):
        set_up(path)
        # None of these can be imported before that.
        from django.contrib.auth.models import Group, Permission, User
        from django.db import connection
        from guardian import core, shortcuts

        from .models import Doc, GroupShare

        self._checker, self._shortcuts, self._model = core.ObjectPermissionChecker, shortcuts, Doc
        self._view = Permission.objects.get(codename="view_doc")
        Group.objects.bulk_create(Group(id=id, name=id) for id in workload.teams)
        User.objects.bulk_create(User(id=id, username=id) for id in workload.teams_of)
        Doc.objects.bulk_create(Doc(id, owner_of(id), "x" * 30) for id in workload.team_of)
        User.groups.through.objects.bulk_create(
            User.groups.through(user_id=user, group_id=team)
            for user, teams in workload.teams_of.items()
            for team in teams
        )
        GroupShare.objects.bulk_create(
            GroupShare(content_object_id=id, group_id=team, permission=self._view)
            for id, team in workload.team_of.items()
        )
        with connection.cursor() as cursor:
            cursor.execute("ANALYZE")
        self.users, self.teams, self.docs = (m.objects.in_bulk() for m in (User, Group, Doc))

    def can(self, user, doc):
        return self._checker(self.users[user]).has_perm("view_doc", self.docs[doc])

    def first_page(self, user):
        docs = self._shortcuts.get_objects_for_user(
            self.users[user], "view_doc", self._model, accept_global_perms=False
        )
        return [doc.id for doc in docs.order_by("-id")[:20]]

    def share(self, team, doc):
        """It asks for no right, and keeps no log."""
        self._shortcuts.assign_perm(self._view, self.teams[team], self.docs[doc])
