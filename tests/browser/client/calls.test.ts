// Calls the demo through the client that generate.js wrote. That this compiles is half the test.

import assert from "node:assert/strict";
import { after, test } from "node:test";
import { ok } from "@oazapfts/runtime";
import { startDemo } from "../demo.js";
import * as api from "./generated/api.js";

const { origin, stop } = await startDemo();
api.defaults.baseUrl = origin;
after(stop);

const search = (pagedBodyPost: api.PagedBodyPost) => ok(api.searchPosts({ pagedBodyPost }));
const ids = (page: api.PageSparsePost) => page.items.map(({ id }) => id);

test("an item with a comma stays whole", async () => {
  const names = (page: api.PageTeam) => page.items.map((team: api.Team) => team.name);
  assert.deepEqual(names(await ok(api.teams({ nameExact: ["Build, Test"] }))), ["Build, Test"]);
  assert.deepEqual(names(await ok(api.teams({ nameIn: ['"Build, Test"'] }))), ["Build, Test"]);
  const two = await ok(api.teams({ nameExact: ["Build, Test", "Core"] }));
  assert.deepEqual(names(two), ["Core", "Build, Test"]);
});

test("includes, fields and a rollup", async () => {
  const { items } = await ok(
    api.posts({ include: ["author"], fields: ["rating", "author.name"], ratingGte: 4.5, size: 1 }),
  );
  assert.deepEqual(Object.keys(items[0]), ["rating", "author"]);
  assert.deepEqual(Object.keys(items[0].author ?? {}), ["name"]);
  assert.ok((items[0].rating ?? 0) >= 4.5);
});

test("a ranked search, an ordered enum and a relative date", async () => {
  const levelGte: api.Level = "intermediate";
  const query = { q: "keyset pag", levelGte, createdAtGte: "now-1y/d", tz: "Europe/Oslo" };
  const { items } = await ok(api.posts({ ...query, sortBy: ["-relevance"] }));
  assert.deepEqual(new Set(items.map((it) => it.level)), new Set(["intermediate", "advanced"]));
  for (const { title = "", created_at = "" } of items) {
    assert.match(title, /keyset paging/);
    assert.ok(Date.now() - Date.parse(created_at) < 368 * 24 * 3600 * 1000);
  }
});

test("a total is capped, or else repeated in a header", async () => {
  const capped = await api.posts({});
  assert.ok(capped.status === 200 && !capped.headers.has("X-Total-Count"));
  assert.equal(capped.data.total_exceeds, 1000);
  assert.equal((await api.authors({ q: "chloe" })).headers.get("X-Total-Count"), "6");
});

test("facets and groups", async () => {
  const { facets = {} } = await ok(api.posts({ facets: ["level", "views"], size: 1 }));
  const { level, views } = facets;
  assert.ok("values" in level && "max" in views);
  const { items } = await ok(
    api.postGroups({ groupBy: ["level"], aggregate: ["views__max"], sortBy: ["-count"] }),
  );
  const counts = items.map((group: api.Group) => ({ value: group.level, count: group.count }));
  assert.deepEqual(counts, level.values);
  assert.equal(Math.max(...items.map((group) => Number(group.views__max))), views.max);
});

test("a body takes what the manual allows, and means what the URL does", async () => {
  const cases: [api.PostWhere, string][] = [
    [{ "comments.rating": null }, "comments__rating__isnull=true"],
    [{ "author.team": null }, "author__team__isnull=true"],
    [{ "tags.name": { $has_all: ["rust", "sql"] } }, "tags__name__has_all=rust,sql"],
    [{ views: { $not: { $gte: 100 } } }, "not__views__gte=100"],
    [{ "comments.count": { $between: [4, 5] } }, "comments__count__between=4,5"],
    [{ "comments.every.rating": 5 }, "comments__every__rating=5"],
    [{ level: ["advanced"] }, "level=advanced"],
  ];
  for (const [where, query] of cases) {
    const expected = ids(await (await fetch(`${origin}/posts?${query}`)).json());
    assert.notEqual(expected.length, 0, query);
    assert.deepEqual(ids(await search({ where })), expected, query);
    assert.deepEqual(ids(await search(where)), expected, query);
  }
});

test("what the server refuses does not compile", async () => {
  const refusals = await Promise.all([
    // @ts-expect-error: no such level
    api.posts({ level: "expert" }),
    // @ts-expect-error: no such key
    api.postGroups({ groupBy: ["title"] }),
    // @ts-expect-error: `views` has no `$gt`
    api.searchPosts({ pagedBodyPost: { where: { views: { $gt: 1 } } } }),
    // @ts-expect-error: `title` has no `isnull`
    api.searchPosts({ pagedBodyPost: { where: { title: null } } }),
  ]);
  const codes = refusals.map((it) => it.status === 422 && it.data.errors[0].code);
  assert.deepEqual(codes, [
    "invalid_value",
    "unknown_parameter",
    "unknown_operator",
    "unknown_operator",
  ]);
});
