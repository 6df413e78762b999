CREATE TABLE teams (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
CREATE TABLE tags (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);

CREATE TABLE authors (
    id INTEGER PRIMARY KEY,
    first_name TEXT NOT NULL,
    last_name TEXT NOT NULL,
    email TEXT NOT NULL,
    skills TEXT NOT NULL,
    settings TEXT NOT NULL,
    team_id INTEGER REFERENCES teams
);
CREATE INDEX authors_by_team ON authors (team_id);
CREATE INDEX authors_by_email ON authors (email);

CREATE TABLE posts (
    id INTEGER PRIMARY KEY,
    title TEXT NOT NULL,
    summary TEXT,
    status TEXT NOT NULL,
    level TEXT NOT NULL,
    views INTEGER NOT NULL,
    details TEXT NOT NULL,
    author_id INTEGER NOT NULL REFERENCES authors,
    created_at DATETIME NOT NULL,
    deleted_at DATETIME
);
CREATE INDEX posts_by_author ON posts (author_id);
CREATE INDEX posts_by_created_at ON posts (created_at);
CREATE INDEX posts_by_views ON posts (views);

CREATE TABLE post_tags (
    post_id INTEGER REFERENCES posts,
    tag_id INTEGER REFERENCES tags,
    PRIMARY KEY (post_id, tag_id)
);
CREATE INDEX post_tags_by_tag ON post_tags (tag_id);

CREATE TABLE comments (
    id INTEGER PRIMARY KEY,
    post_id INTEGER NOT NULL REFERENCES posts,
    text TEXT NOT NULL,
    rating INTEGER,
    approved BOOLEAN NOT NULL
);
CREATE INDEX comments_by_post ON comments (post_id);
CREATE INDEX comments_by_rating ON comments (rating);
