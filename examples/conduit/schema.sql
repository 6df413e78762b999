CREATE TABLE users (
    id INTEGER PRIMARY KEY,
    username TEXT NOT NULL UNIQUE,
    bio TEXT,
    image TEXT,
    -- A real application would store a hash of the token.
    token TEXT NOT NULL UNIQUE
);

CREATE TABLE follows (
    followed_id INTEGER NOT NULL REFERENCES users,
    follower_id INTEGER NOT NULL REFERENCES users,
    PRIMARY KEY (followed_id, follower_id)
);

CREATE TABLE articles (
    id INTEGER PRIMARY KEY,
    author_id INTEGER NOT NULL REFERENCES users,
    slug TEXT NOT NULL UNIQUE,
    title TEXT NOT NULL,
    description TEXT NOT NULL,
    body TEXT NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL
);
CREATE INDEX articles_by_author ON articles (author_id);
CREATE INDEX articles_by_date ON articles (created_at);

CREATE TABLE tags (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE
);

CREATE TABLE article_tags (
    article_id INTEGER NOT NULL REFERENCES articles,
    tag_id INTEGER NOT NULL REFERENCES tags,
    PRIMARY KEY (article_id, tag_id)
);
CREATE INDEX article_tags_by_tag ON article_tags (tag_id);

CREATE TABLE favorites (
    article_id INTEGER NOT NULL REFERENCES articles,
    user_id INTEGER NOT NULL REFERENCES users,
    PRIMARY KEY (article_id, user_id)
);
CREATE INDEX favorites_by_user ON favorites (user_id);

CREATE TABLE comments (
    id INTEGER PRIMARY KEY,
    article_id INTEGER NOT NULL REFERENCES articles,
    author_id INTEGER NOT NULL REFERENCES users,
    body TEXT NOT NULL,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL
);
CREATE INDEX comments_by_article ON comments (article_id, created_at);

INSERT INTO users VALUES
    (1, 'mira', 'Writes services in Rust.', NULL, 'demo-mira'),
    (2, 'tomas', 'Reads query plans for fun.', 'https://example.com/tomas.png', 'demo-tomas'),
    (3, 'yuki', NULL, NULL, 'demo-yuki');

-- mira follows tomas, tomas follows mira and yuki, and yuki follows nobody.
INSERT INTO follows (follower_id, followed_id) VALUES (1, 2), (2, 1), (2, 3);

INSERT INTO articles VALUES
    (1, 1, 'errors-as-values', 'Errors as values', 'Why a Result is enough.',
        'Put the failure in the signature.', '2025-03-01T09:00:00.125+00:00', '2025-03-01T09:00:00.125+00:00'),
    (2, 2, 'reading-a-plan', 'Reading a plan', 'Where the time goes.',
        'Look for the scan first.', '2025-03-04T10:30:00.250+00:00', '2025-03-05T08:15:00.500+00:00'),
    (3, 3, 'slow-bread', 'Slow bread', 'A loaf in two days.',
        'Let the fridge do the work.', '2025-03-02T07:45:00.375+00:00', '2025-03-02T07:45:00.375+00:00'),
    (4, 2, 'pools-and-patience', 'Pools and patience', 'How many connections you need.',
        'Fewer than you think.', '2025-03-08T16:20:00.625+00:00', '2025-03-08T16:20:00.625+00:00');

-- Enough older articles for a second page.
WITH RECURSIVE days (day) AS (SELECT 1 UNION ALL SELECT day + 1 FROM days WHERE day < 20)
INSERT INTO articles (author_id, slug, title, description, body, created_at, updated_at)
SELECT 3, 'starter-day-' || day, 'Starter, day ' || day, 'A sourdough diary.', 'Fed it, and waited.',
    printf('2025-01-%02dT06:00:00.750+00:00', day), printf('2025-01-%02dT06:00:00.750+00:00', day)
FROM days;

INSERT INTO tags VALUES (1, 'rust'), (2, 'databases'), (3, 'baking'), (4, 'performance');

INSERT INTO article_tags (article_id, tag_id) VALUES (1, 1), (2, 4), (2, 2), (3, 3), (4, 1), (4, 2);

INSERT INTO favorites (article_id, user_id) VALUES (1, 2), (2, 1), (2, 3), (3, 1);

INSERT INTO comments VALUES
    (1, 2, 3, 'What if there are two scans?', '2025-03-04T12:00:00.125+00:00', '2025-03-04T12:00:00.125+00:00'),
    (2, 2, 2, 'Start with the larger table.', '2025-03-04T13:00:00.250+00:00', '2025-03-04T13:05:00.500+00:00'),
    (3, 1, 2, 'And keep panics for bugs.', '2025-03-01T11:00:00.375+00:00', '2025-03-01T11:00:00.375+00:00');
