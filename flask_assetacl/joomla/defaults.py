"""A starting policy with the groups and rules of a new Joomla 5 site."""

from ..core.documents.policy import Policy


def default_policy() -> Policy:
    """Return Joomla's usual groups, levels and rules, with this library's stricter settings."""
    return Policy.from_dict(
        {
            "format": 1,
            "settings": {
                "guest_group": "Guest",
                "default_group": "Registered",
                "users_asset": "com_users",
            },
            "groups": {
                "Public": {},
                "Guest": {"parent": "Public"},
                "Registered": {"parent": "Public"},
                "Author": {"parent": "Registered"},
                "Editor": {"parent": "Author"},
                "Publisher": {"parent": "Editor"},
                "Manager": {"parent": "Public"},
                "Administrator": {"parent": "Manager"},
                "Super Users": {"parent": "Public"},
            },
            "levels": {
                "Public": {"id": 1, "groups": ["Public"]},
                "Registered": {"id": 2, "groups": ["Registered", "Manager", "Super Users"]},
                "Special": {"id": 3, "groups": ["Author", "Manager", "Super Users"]},
                "Guest": {"id": 5, "groups": ["Guest"]},
                "Super Users": {"id": 6, "groups": ["Super Users"]},
            },
            "assets": {
                "root": {
                    "allow": {
                        "core.admin": ["Super Users"],
                        "core.manage": ["Administrator"],
                        "core.login.site": ["Registered", "Manager"],
                        "core.login.admin": ["Manager"],
                        "core.login.api": ["Super Users"],
                        "core.login.offline": ["Manager"],
                        "core.create": ["Author", "Manager"],
                        "core.delete": ["Manager"],
                        "core.edit": ["Editor", "Manager"],
                        "core.edit.own": ["Author", "Manager"],
                        "core.edit.state": ["Publisher", "Manager"],
                    }
                },
                "com_content": {
                    "allow": {
                        "core.admin": ["Administrator"],
                        "core.manage": ["Manager"],
                        "core.create": ["Author"],
                        "core.edit": ["Editor"],
                        "core.edit.state": ["Publisher"],
                        "core.execute.transition": ["Publisher", "Manager"],
                    }
                },
                "com_users": {"allow": {"core.admin": ["Administrator"]}},
            },
        }
    )
