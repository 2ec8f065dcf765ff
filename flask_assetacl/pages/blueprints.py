"""What each blueprint of pages starts from."""

from pathlib import Path

from flask import Blueprint, Response, current_app
from jinja2 import FileSystemLoader

from ..web.guards import require_login
from . import forms, times
from .language import acl_t, acl_tn, language


def new_blueprint(name: str, import_name: str, url_prefix: str) -> Blueprint:
    blueprint = Blueprint(
        name,
        import_name,
        url_prefix=url_prefix,
        static_folder="../pages/static",
        static_url_path="/static",
    )
    folders = [Path(blueprint.root_path, "templates"), Path(__file__).with_name("templates")]
    blueprint.jinja_loader = FileSystemLoader(folders)
    require_login.protect(blueprint)

    @blueprint.url_value_preprocessor
    def check_csrf_later(endpoint: object, values: object) -> None:
        """`form_page` runs the app's CSRFProtect itself, to give an expired form back."""
        if (protect := current_app.extensions.get("csrf")) is not None:
            protect.exempt(blueprint)

    blueprint.after_request(_keep_private)
    # As globals, since a macro that is imported without context sees nothing else.
    blueprint.add_app_template_global(acl_t)
    blueprint.add_app_template_global(acl_tn)
    blueprint.add_app_template_global(language, "acl_language")
    blueprint.add_app_template_global(times.ending, "acl_ending")
    blueprint.add_app_template_global(times.last_day_of, "acl_last_day")
    blueprint.add_app_template_global(times.zone_name, "acl_zone")
    blueprint.add_app_template_global(forms.csrf_field, "acl_csrf")
    return blueprint


def _keep_private(response: Response) -> Response:
    if response.mimetype in ("text/html", "application/json"):
        response.headers["Cache-Control"] = "no-store"
        response.headers.setdefault("X-Frame-Options", "SAMEORIGIN")
    return response
