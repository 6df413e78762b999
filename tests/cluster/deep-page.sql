-- Times pages of a sharded table of a million rows: tests/cluster/run psql < tests/cluster/deep-page.sql
\set ON_ERROR_STOP on
\set QUIET on
\set posts 'CREATE TABLE posts (id bigint PRIMARY KEY, score int NOT NULL, title text NOT NULL); CREATE INDEX ON posts (score, id);'
\connect :shard_0
:posts
\connect :shard_1
:posts
\connect :coordinator
CREATE TABLE posts (id bigint NOT NULL, score int NOT NULL, title text NOT NULL) PARTITION BY HASH (id);
CREATE FOREIGN TABLE posts_0 PARTITION OF posts FOR VALUES WITH (MODULUS 2, REMAINDER 0)
    SERVER shard_0 OPTIONS (table_name 'posts');
CREATE FOREIGN TABLE posts_1 PARTITION OF posts FOR VALUES WITH (MODULUS 2, REMAINDER 1)
    SERVER shard_1 OPTIONS (table_name 'posts');
INSERT INTO posts SELECT n, n * 7919 % 100000, md5(n::text) FROM generate_series(1::bigint, 1000000) n;
\connect :shard_0
VACUUM ANALYZE posts;
\connect :shard_1
VACUUM ANALYZE posts;
\connect :coordinator
ANALYZE posts;

CREATE FUNCTION median_ms(statement text) RETURNS numeric LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz;
    times float8[];
BEGIN
    FOR run IN 1..7 LOOP
        started := clock_timestamp();
        EXECUTE statement;
        times := times || date_part('epoch', clock_timestamp() - started) * 1000;
    END LOOP;
    RETURN (SELECT round(percentile_disc(0.5) WITHIN GROUP (ORDER BY ms)::numeric, 1) FROM unnest(times) ms);
END $$;

SELECT score, id FROM posts ORDER BY score, id OFFSET 899999 LIMIT 1 \gset
\set page 'ORDER BY score, id LIMIT 51'
SELECT name, median_ms(statement) FROM (VALUES
    ('first page', format('SELECT * FROM posts %s', :'page')),
    ('cursor', format('SELECT * FROM posts WHERE score >= %1$s AND (score, id) > (%1$s, %s) %s', :score, :id, :'page')),
    ('cursor without the bound', format('SELECT * FROM posts WHERE (score, id) > (%s, %s) %s', :score, :id, :'page')),
    ('offset', format('SELECT * FROM posts %s OFFSET 900000', :'page')),
    ('total', 'SELECT COUNT(*) FROM posts')
) AS cases (name, statement);
