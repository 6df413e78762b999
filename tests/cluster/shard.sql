-- Turns each table of the current schema into one that is hashed over two foreign tables, by its
-- first column. The shards already have the tables, empty. tests/suite/support.rs runs this.
DO $$
DECLARE
    tables text[] := ARRAY(SELECT tablename FROM pg_tables WHERE schemaname = current_schema);
    name text;
    key text;
BEGIN
    FOREACH name IN ARRAY tables LOOP
        SELECT attname INTO key FROM pg_attribute WHERE attrelid = name::regclass AND attnum = 1;
        EXECUTE format('ALTER TABLE %I RENAME TO whole', name);
        EXECUTE format('CREATE TABLE %I (LIKE whole) PARTITION BY HASH (%I)', name, key);
        FOR n IN 0..1 LOOP
            EXECUTE format(
                'CREATE FOREIGN TABLE %1$I PARTITION OF %2$I FOR VALUES WITH (MODULUS 2, REMAINDER %3$s)
                SERVER shard_%3$s OPTIONS (table_name %2$L)', name || '_' || n, name, n);
        END LOOP;
        EXECUTE format('INSERT INTO %I TABLE whole; DROP TABLE whole; ANALYZE %1$I', name);
    END LOOP;
END $$
