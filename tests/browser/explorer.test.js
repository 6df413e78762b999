// Drives the demo's explorer in headless Chromium. Build the demo first.
// CHROMIUM names the browser, if it is not on PATH. SCREENSHOTS names a folder for pictures.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { after, before, test } from "node:test";
import { chromium } from "playwright-core";
import { startDemo } from "./demo.js";

const { CHROMIUM, SCREENSHOTS } = process.env;
const { origin, stop } = await startDemo();
let browser;

before(async () => {
  const executablePath = CHROMIUM ?? `${execSync("command -v chromium")}`.trim();
  browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
});

after(async () => {
  stop();
  await browser?.close();
});

/** A test on a page that must log no error and ask no other host. */
function scenario(name, path, steps, viewport = { width: 1360, height: 800 }) {
  test(name, async () => {
    const page = await browser.newPage({
      viewport,
      permissions: ["clipboard-read", "clipboard-write"],
    });
    const trouble = [];
    page.setDefaultTimeout(10_000);
    page.on("pageerror", (error) => trouble.push(error));
    await page.route(
      (url) => url.origin !== origin,
      (route) => {
        trouble.push(route.request().url());
        return route.abort();
      },
    );
    await page.goto(origin + path);
    await steps(page);
    assert.deepEqual(trouble, []);
    await page.close();
  });
}

/** Waits until the address bar holds `request` and the table shows the API's rows for it. */
async function shows(page, request, { root = "", headers = {} } = {}) {
  await page.waitForURL((url) => url.hash === `#${request}`);
  const body = await (await fetch(origin + root + request, { headers })).json();
  const { items } = body;
  assert.notEqual(items.length, 0, request);
  await page.waitForFunction(
    (ids) =>
      `${[...document.querySelectorAll("td:first-child")].map((c) => c.textContent)}` === ids,
    `${items.map((item) => Object.values(item)[0])}`,
  );
  assert.equal(await page.getByLabel("URL").inputValue(), origin + root + request);
  return body;
}

async function picture(page, name) {
  if (SCREENSHOTS) await page.screenshot({ path: `${SCREENSHOTS}/${name}.png`, fullPage: true });
}

async function addCondition(page, field, operator) {
  await page.getByRole("button", { name: "Add condition" }).click();
  const row = page.locator("#conditions li").last();
  await row.getByLabel("Field").selectOption(field);
  await row.getByLabel("Operator").selectOption(operator);
  return row;
}

scenario("builds a request from inputs that fit each type", "/", async (page) => {
  await page.getByLabel("Search").fill("rust");
  await page.getByLabel("Rows per page").fill("8");
  const views = await addCondition(page, "views", "between");
  await views.getByRole("spinbutton", { name: "from" }).fill("1000");
  await views.getByRole("spinbutton", { name: "to" }).fill("8000");
  const since = await addCondition(page, "created_at", "gte");
  await since.getByLabel("in words").fill("now-1y/M");
  const until = await addCondition(page, "created_at", "lte");
  await until.locator("[type=date]").fill("2999-01-01");
  const team = await addCondition(page, "author__team__name", "eq");
  await team.getByLabel("Value").fill("Core");
  await page.getByRole("button", { name: "Run" }).click();
  const conditions = "views__between=1000,8000&created_at__gte=now-1y/M&created_at__lte=2999-01-01";
  await shows(page, `/posts?q=rust&size=8&${conditions}&author__team__name=Core`);
  assert.match(await page.locator("#sql").innerText(), /JOIN "teams"/);
  assert.match(await page.locator("#binds").innerText(), /'Core'/);
  assert.match(await page.locator("#plan").innerText(), /SEARCH/);

  await page.getByRole("button", { name: "Copy" }).click();
  const copied = await page.evaluate(() => navigator.clipboard.readText());
  assert.equal(copied, await page.getByLabel("URL").inputValue());
});

scenario("offers menus, checkboxes and logic", "/#/posts?size=5", async (page) => {
  await (await addCondition(page, "status", "in")).getByLabel("published").check();
  const popular = await addCondition(page, "popular", "eq");
  await popular.getByLabel("Value").selectOption("true");
  await popular.getByLabel("Join").selectOption("not");
  await shows(page, "/posts?size=5&status__in=published&not__popular=true");
  await page.getByRole("button", { name: "Remove" }).first().click();
  await shows(page, "/posts?size=5&not__popular=true");
  await page.getByLabel("Endpoint").selectOption("/teams");
  await shows(page, "/teams");
});

scenario("sorts, pages and goes back by keyboard alone", "/#/authors?size=5", async (page) => {
  const tabTo = async (name) => {
    for (let presses = 0; presses < 60; presses++) {
      await page.keyboard.press("Tab");
      const focused = await page.evaluate(
        () => document.activeElement.ariaLabel ?? document.activeElement.textContent,
      );
      if (focused === name) return;
    }
    assert.fail(`Tab never reaches ${name}`);
  };
  await shows(page, "/authors?size=5");
  await tabTo("Add condition");
  await page.keyboard.press("Enter");
  await page.keyboard.type("skills");
  await tabTo("Value");
  await page.keyboard.type("sql\n");
  const filtered = "/authors?size=5&skills__arr_contains=sql";
  await shows(page, filtered);
  await tabTo("name");
  for (const key of ["name", "-name"]) {
    await page.keyboard.press("Enter");
    await shows(page, `${filtered}&sort_by=${key}`);
  }
  assert.equal(await page.locator("[aria-sort=descending]").innerText(), "name");
  await tabTo("Next");
  await page.keyboard.press("Space");
  await shows(page, `${filtered}&sort_by=-name&page=2`);
  await page.goBack();
  await page.goBack();
  await shows(page, `${filtered}&sort_by=name`);
  assert.equal(await page.getByLabel("Sort").inputValue(), "name");
});

const BEYOND_THE_MENUS = "/posts?comments__every__rating__gte=4&views__gte=%2B5&id__not_in=";

scenario("keeps what its menus cannot say", `/#${BEYOND_THE_MENUS}&page=2`, async (page) => {
  await shows(page, `${BEYOND_THE_MENUS}&page=2`);
  await page.getByRole("button", { name: "Run" }).click();
  await shows(page, BEYOND_THE_MENUS);
});

scenario("shows a 422 beside its input", "/#/posts?title=x&views__gte=<b>&size=0", async (page) => {
  const input = page.locator("li [aria-invalid=true]");
  const message = page.locator(`#${await input.getAttribute("aria-describedby")}`);
  assert.equal(await input.inputValue(), "<b>");
  assert.equal(await message.innerText(), "`<b>` is not an integer");
  assert.equal(await page.getByLabel("Rows per page").getAttribute("aria-invalid"), "true");
  assert.equal(await page.locator("#rows").isVisible(), false);
  await picture(page, "refusal");

  await page.getByLabel("Endpoint").selectOption("/comments");
  await page.locator("li", { hasText: "a filter on `post_id` is required" }).waitFor();
});

const MARKUP = "/posts?title__icontains=%3Cimg%3E&size=4";

scenario(
  "shows markup as text, and fits a narrow screen",
  `/#${MARKUP}`,
  async (page) => {
    await shows(page, MARKUP);
    assert.equal(await page.locator("td", { hasText: "the <img> tag" }).count(), 4);
    assert.equal(await page.locator("img").count(), 0);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    await picture(page, "narrow");
  },
  { width: 360, height: 700 },
);

scenario("shows the order in force, and a capped total", "/#/posts?size=3", async (page) => {
  const chosen = () => page.getByLabel("Sort").locator(":checked").textContent();
  await shows(page, "/posts?size=3");
  assert.equal(await chosen(), "-created_at (default)");
  assert.equal(await page.locator("[aria-sort=descending]").innerText(), "created_at");
  assert.equal(await page.locator("#summary").innerText(), "More than 1,000 rows, page 1");
  await page.goto(`${origin}/#/posts?sort_by=level,-views&size=3`);
  await shows(page, "/posts?sort_by=level,-views&size=3");
  assert.equal(await chosen(), "level,-views");
});

const RELATED = "/posts?size=3&fields=id,title,author.name,tags.name";

scenario("includes related rows", `/#${RELATED}&tags__count=2`, async (page) => {
  for (const name of ["author", "tags"]) await page.getByLabel(name, { exact: true }).check();
  const { items } = await shows(page, `${RELATED}&include=author,tags&tags__count=2`);
  await page.locator("th", { hasText: "tags" }).waitFor();
  const [{ id, title, author, tags }] = items;
  assert.deepEqual(await page.locator("tbody tr").first().locator("td").allTextContents(), [
    `${id}`,
    title,
    author.name,
    tags.map(({ name }) => name).join("\n"),
  ]);
});

const SCREEN = "/posts?q=rust&size=8&fields=id,title,level,views,author.name&include=author";

scenario("a facet's value gives the total that it showed", `/#${SCREEN}`, async (page) => {
  const paths = ["level", "author__team__name", "views"];
  for (const path of paths) await page.locator("#lists").getByLabel(path, { exact: true }).check();
  let request = `${SCREEN}&facets=${paths}`;
  const { facets } = await shows(page, request);
  const sidebar = page.getByLabel("Counts");
  const choose = async (label, filter) => {
    await sidebar.getByRole("checkbox", { name: label }).click();
    return (await shows(page, request + filter)).total;
  };
  const count = (path, value) => facets[path].values.find((it) => it.value === value).count;
  const team = (name) => count("author__team__name", name);

  assert.equal(await choose("Build, Test", "&author__team__name=Build,+Test"), team("Build, Test"));
  assert.equal(await choose("none", "&author__team__name__isnull=true"), team(null));
  await choose("none", "");
  assert.equal(await choose("advanced", "&level=advanced"), count("level", "advanced"));
  const both = count("level", "advanced") + count("level", "beginner");
  assert.equal(await choose("beginner", "&level=advanced&level=beginner"), both);
  await choose("advanced", "&level=beginner");

  request += "&level=beginner&views__gte=2000";
  await sidebar.getByLabel("From").fill("2000");
  await page.keyboard.press("Enter");
  const { max } = (await shows(page, request)).facets.views;
  assert.equal(await sidebar.getByLabel("To").getAttribute("placeholder"), `${max}`);
  assert.equal(await page.locator("#conditions li").count(), 2);
  await picture(page, "explorer");
});

scenario("draws a bar for each group", "/#/posts/groups?created_at__gte=now-1y/M", async (page) => {
  await page.getByLabel("created_at:quarter").check();
  await page.getByLabel("views__sum", { exact: true }).check();
  const grouping = "group_by=created_at:quarter&aggregate=views__sum";
  const { items } = await shows(page, `/posts/groups?${grouping}&created_at__gte=now-1y/M`);
  for (const measure of ["count", "views__sum"]) {
    await page.getByLabel("Chart of").selectOption(measure);
    const most = Math.max(...items.map((group) => group[measure]));
    const shares = await page
      .locator(".bar")
      .evaluateAll((bars) => bars.map((bar) => bar.offsetWidth / bar.parentNode.offsetWidth));
    assert.equal(shares.length, items.length);
    for (const [at, group] of items.entries()) {
      assert.ok(Math.abs(shares[at] - group[measure] / most) < 0.01, `${measure} ${at}`);
    }
  }
  await picture(page, "explorer-groups");
});

for (const path of ["/v1/tools/explorer", "/v1/tools/explorer/"]) {
  scenario(`works at ${path}, with no SQL`, `${path}#/authors?size=5`, async (page) => {
    const asked = [];
    page.on("request", (request) => asked.push(request.url()));
    await shows(page, "/authors?size=5", { root: "/v1" });
    await page.getByRole("button", { name: "Next" }).click();
    await shows(page, "/authors?size=5&page=2", { root: "/v1" });
    assert.equal(await page.locator("#explained").isVisible(), false);
    assert.ok(!asked.some((url) => url.includes("explain")), `${asked}`);
    assert.equal(await page.locator("main").evaluate((it) => getComputedStyle(it).display), "grid");
    await picture(page, "nested");
  });
}

const DRAFTS = "/posts?size=5&status=draft";

scenario("sends credentials, and keeps them to itself", `/#${DRAFTS}`, async (page) => {
  await page.getByRole("heading", { name: "0 rows", exact: true }).waitFor();
  await page.getByLabel("Credentials").fill("Bearer editor");
  await page.keyboard.press("Enter");
  await shows(page, DRAFTS, { headers: { authorization: "Bearer editor" } });
  assert.equal(await page.evaluate(() => localStorage.length + sessionStorage.length), 0);
});

/** Opens the explorer again, on the demo's document with these keys replaced. */
async function withDocument(page, changes) {
  const json = { ...(await (await fetch(`${origin}/openapi.json`)).json()), ...changes };
  await page.route("**/openapi.json", (route) => route.fulfill({ json }));
  await page.reload();
}

scenario("takes the header's name from the document", "/#/teams", async (page) => {
  const { components } = await (await fetch(`${origin}/openapi.json`)).json();
  components.securitySchemes = { key: { type: "apiKey", in: "header", name: "X-Key" } };
  await withDocument(page, { components });
  await shows(page, "/teams");
  await page.getByLabel("Credentials").fill("abc");
  await Promise.all([
    page.waitForRequest((request) => request.headers()["x-key"] === "abc"),
    page.keyboard.press("Enter"),
  ]);
});

scenario("takes no click before it has the document", "/#/teams", async (page) => {
  await page.route("**/openapi.json", (route) => setTimeout(() => route.continue(), 1000));
  await page.reload();
  await (await addCondition(page, "name", "eq")).getByLabel("Value").fill("Core");
  await page.keyboard.press("Enter");
  await shows(page, "/teams?name=Core");
});

scenario("says why it has nothing to show", "/", async (page) => {
  await withDocument(page, { paths: {} });
  await page.getByText("No GET route has").waitFor();
  await withDocument(page, { servers: [{ url: "/nowhere" }] });
  await page.getByText("No rows: status 404").waitFor();
});

scenario("asks for a path's variables", "/#/authors/%2E%2E/posts", async (page) => {
  await page.getByText("fill in {id}").waitFor();
  await page.getByRole("textbox", { name: "{id}" }).fill("7");
  await page.keyboard.press("Enter");
  await shows(page, "/authors/7/posts");
  // This route has no twin under /explain.
  assert.equal(await page.locator("#explained").isVisible(), false);
});

scenario("Swagger UI lists the parameters", "/docs/", async (page) => {
  await page.getByText("List posts", { exact: true }).click();
  await page.locator("[data-param-name=author__team__name]").waitFor();
  await picture(page, "swagger");
});
