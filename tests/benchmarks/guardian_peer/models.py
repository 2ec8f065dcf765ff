"""With foreign keys to the document, which is django-guardian's fastest configuration."""

from django.db import models
from guardian.models import GroupObjectPermissionBase, UserObjectPermissionBase


class Doc(models.Model):
    owner_id = models.IntegerField(db_index=True)
    title = models.CharField(max_length=40)


class UserShare(UserObjectPermissionBase):
    content_object = models.ForeignKey(Doc, on_delete=models.CASCADE)


class GroupShare(GroupObjectPermissionBase):
    content_object = models.ForeignKey(Doc, on_delete=models.CASCADE)
