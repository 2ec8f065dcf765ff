"""Models with the relationships that a Flask-Admin form shows."""

from flask_sqlalchemy import SQLAlchemy

db = SQLAlchemy()


class Titled:
    id = db.Column(db.Integer, primary_key=True)
    title = db.Column(db.String(80))

    def __str__(self):
        return self.title


class Category(Titled, db.Model):
    pass


class Tag(Titled, db.Model):
    access = db.Column(db.Integer)


class Article(Titled, db.Model):
    author_id = db.Column(db.String(20))
    category_id = db.Column(db.ForeignKey("category.id"))
    category = db.relationship(Category, backref=db.backref("articles", cascade="all"))
    tags = db.relationship(
        Tag,
        secondary=db.Table(
            "tagging",
            db.Column("article_id", db.ForeignKey("article.id")),
            db.Column("tag_id", db.ForeignKey("tag.id")),
        ),
    )


class Page(db.Model):
    slug = db.Column(db.String(80), primary_key=True)
    title = db.Column(db.String(80))
