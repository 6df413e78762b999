// Runs the recipe of docs/front-ends.md through react-admin's Django REST data provider.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import provider from "ra-data-django-rest-framework";
import { startDemo } from "./demo.js";

const { origin, stop } = await startDemo();
const data = provider.default(`${origin}/react-admin`);
after(stop);

const FIRST_PAGE = { pagination: { page: 1, perPage: 50 }, sort: { field: "id", order: "ASC" } };
const list = (filter, rest) => data.getList("authors", { ...FIRST_PAGE, filter, ...rest });
const names = ({ data }) => data.map((author) => `${author.first_name} ${author.last_name}`);

test("the manual shows the code that runs here", () => {
  const read = (path) => readFileSync(`${import.meta.dirname}/../../${path}`, "utf8");
  const [, recipe] = read("docs/front-ends.md").match(/```rust\n(.+?)```/s);
  assert.ok(read("examples/src/react_admin.rs").endsWith(recipe));
});

test("a list is paged and sorted", async () => {
  const pagination = { page: 2, perPage: 3 };
  const page = await list({}, { pagination, sort: { field: "id", order: "DESC" } });
  assert.deepEqual([page.total, page.data.map(({ id }) => id)], [48, [45, 44, 43]]);
});

test("a list is searched and filtered", async () => {
  assert.deepEqual(names(await list({ q: "chloe oak" })), ["Chloé Oak"]);
  const filter = { first_name: ["Ada", "Gus"], last_name__icontains: "IR" };
  assert.deepEqual(names(await list(filter)), ["Ada Birch", "Gus Birch", "Ada Fir", "Gus Fir"]);
});

test("records and references are found", async () => {
  assert.deepEqual(names(await data.getMany("authors", { ids: [2, 9] })), [
    "Björn Ash",
    "Ada Birch",
  ]);
  await assert.rejects(data.getOne("authors", { id: 999 }), { status: 404 });

  const reference = { ...FIRST_PAGE, filter: {}, target: "team_id", id: 2 };
  const members = await data.getManyReference("authors", reference);
  const expected = (await list({})).data.filter((author) => author.team_id === 2);
  assert.notEqual(expected.length, 0);
  assert.deepEqual(members, { data: expected, total: expected.length });
});

test("a filter that the struct lacks is refused", async () => {
  await assert.rejects(list({ email: "x" }), { status: 422 });
});

test("an empty array is dropped, but a blank list matches nothing", async () => {
  assert.equal((await list({ team_id__in: [] })).total, 48);
  assert.equal((await list({ team_id__in: "" })).total, 0);
  assert.equal((await list({ team_id__in: null })).total, 0);
});
