import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Sandbox } from "../support/sandbox.js";
import { findTool, toolsModules, need } from "../support/tools.js";

const markup = `</script><img src=x onerror="document.title='broken'"><!--`;

export async function TestHtmlReportWorksOfflineWithManyTests(t) {
  need(t, "chromium", "libraries");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "a/a_test.js": `export async function TestMany(t) { for (let i = 0; i < 10_000; i++) await t.run("case " + i, (t) => t.log("said " + i + ".")); }`,
    "b/a_test.js": `const sleep = () => new Promise((resolve) => setTimeout(resolve, 30));
      export async function TestPaused(t) { t.cleanup(sleep); await t.parallel(); }
      export async function TestMarkup(t) { await sleep(); await t.run(${JSON.stringify(markup)}, (t) => t.error(${JSON.stringify(markup)})); }`,
  });
  const { stdout } = await sandbox.expect(1, ["tsgo", "test", "--json", "--html", "direct.html"]);
  sandbox.write({ "saved.json": stdout });
  await sandbox.expect(1, ["tsgo", "report", "saved.json", "--html", "merged.html"]);

  const { chromium } = createRequire(join(toolsModules, "x.js"))("playwright-core");
  const browser = await chromium.launch({ executablePath: findTool("chromium") });
  t.cleanup(() => browser.close());
  for (const file of ["direct.html", "merged.html"]) {
    const page = await browser.newPage();
    const trouble = [];
    page.on("pageerror", (error) => trouble.push(error));
    page.on("request", (request) => {
      if (!request.url().endsWith(file)) trouble.push(request.url());
    });
    await page.goto(pathToFileURL(sandbox.path(file)).href);

    assert.equal(await page.title(), "tsgo: 10002 passed, 2 failed");
    assert.deepEqual(await page.locator("h2").allTextContents(), ["Failures", "Timeline", "Tests"]);
    const account = "2 tests failed, 1 of them only through the subtests shown here.";
    assert.equal(await page.locator("#failures .found").textContent(), account);
    assert.ok((await page.locator("#failures pre").textContent()).includes(markup));
    assert.equal(await page.locator("img").count(), 0);

    await page.locator("#timeline summary", { hasText: "p/b" }).click();
    await page.locator("#timeline .body .track .paused").waitFor();
    for (const kind of ["setup", "pass", "fail", "cleanup"])
      assert.ok((await page.locator(`#timeline .track .${kind}`).count()) > 0, kind);

    await page.locator("#tests summary", { hasText: "p/a" }).click();
    await page.locator("#tests summary", { hasText: "TestMany" }).click();
    await page.getByText("Show more (9800 left)").waitFor();
    assert.ok((await page.locator("*").count()) < 3000, "it draws only what is in view");
    await page.getByLabel("Search").fill("said 9876.");
    assert.deepEqual(await page.locator("#tests .name").allTextContents(), ["p/a TestMany/case_9876"]);
    await page.getByLabel("Search").fill("");
    for (const [verdict, count] of Object.entries({ pass: 10_002, fail: 2 })) {
      await page.getByLabel("Verdict").selectOption(verdict);
      assert.equal(await page.locator("#tests .found").textContent(), `${count} found`);
    }
    assert.deepEqual(trouble, []);
  }
}
