"""Keeping the shipped catalogues in step with the messages: `make translations` runs this."""

from datetime import UTC, datetime

from babel.messages import Catalog, mofile, pofile
from babel.messages.extract import extract_from_dir

from flask_assetacl.pages.language import DOMAIN, SHIPPED

TEMPLATE = SHIPPED / f"{DOMAIN}.pot"
CATALOGUES = sorted(SHIPPED.glob(f"*/LC_MESSAGES/{DOMAIN}.po"))


def messages():
    found = extract_from_dir(
        SHIPPED.parent,
        [("**.py", "python"), ("**.html", "jinja2")],
        {"**.html": {"silent": "false"}},
        {"t": None, "later": None, "acl_t": None, "acl_tn": (1, 2)},
    )
    return list(dict.fromkeys(message for _, _, message, _, _ in found))


def read(path):
    with path.open("rb") as file:
        return pofile.read_po(file)


def write(path, catalogue):
    with path.open("wb") as file:
        pofile.write_po(file, catalogue, width=100, ignore_obsolete=True)


def main():
    template = Catalog(
        project="flask-assetacl",
        version="1.2",
        header_comment="# The messages of flask-assetacl's pages.",
        creation_date=read(TEMPLATE).creation_date if TEMPLATE.exists() else datetime.now(UTC),
    )
    for message in messages():
        template.add(message)
    write(TEMPLATE, template)
    for path in CATALOGUES:
        catalogue = read(path)
        catalogue.update(template, no_fuzzy_matching=True)
        write(path, catalogue)
        with path.with_suffix(".mo").open("wb") as file:
            mofile.write_mo(file, catalogue)


if __name__ == "__main__":
    main()
