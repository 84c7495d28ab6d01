import assert from "node:assert/strict";
import { existsSync, rmSync } from "node:fs";
import { runParallel } from "../support/parallel.js";
import { jsrRoutes, npmRoutes, startRegistry } from "../support/registry.js";
import { Sandbox } from "../support/sandbox.js";
import { byHand, findTool, need } from "../support/tools.js";

async function startSite(t, sandbox) {
  const request = ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=127.0.0.1"];
  const extensions = ["-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"];
  await sandbox.expect(0, ["openssl", ...request, ...extensions, "-keyout", "../key.pem", "-out", "../cert.pem"]);
  sandbox.env.DENO_CERT = sandbox.path("../cert.pem");
  return startRegistry(t, { key: sandbox.read("../key.pem"), cert: sandbox.read("../cert.pem") });
}

async function denoProject(t, config) {
  need(t, "deno", "bun", "openssl");
  const sandbox = new Sandbox(t);
  const registry = await startRegistry(t);
  const site = await startSite(t, sandbox);
  Object.assign(sandbox.env, {
    JSR_URL: registry.url,
    NPM_CONFIG_REGISTRY: registry.url,
    npm_config_registry: registry.url,
  });
  site.routes = {
    "/latest.ts": { to: "/v2/mod.ts" },
    "/v2/mod.ts":
      'export { word } from "./word.ts"; export namespace Meta { export const url: string = import.meta.url; }',
    "/v2/word.ts": 'export const word: string = "https";',
  };
  registry.routes = {
    ...jsrRoutes("@demo/outer", "1.2.0", { "/mod.ts": 'export { inner } from "jsr:@demo/inner@^2";' }),
    ...jsrRoutes("@demo/inner", "2.0.1", { "/mod.ts": 'export const inner: string = "jsr";' }),
    ...npmRoutes(
      sandbox,
      registry.url,
      { name: "top", version: "1.0.0", dependencies: { below: "^3" } },
      { "index.js": 'module.exports = require("below");', "sub.js": 'module.exports = "sub";' },
    ),
    ...npmRoutes(
      sandbox,
      registry.url,
      { name: "below", version: "3.1.0", exports: "./main.js" },
      { "main.js": 'module.exports = "npm";' },
    ),
  };
  sandbox.write({
    "deno.json": JSON.stringify({ imports: { outer: "jsr:@demo/outer@^1", top: "npm:top@1" }, ...config }),
    "a_test.ts": `
      import { inner } from "outer";
      import top from "top";
      import sub from "top/sub.js";
      import { Meta, word } from "${site.url}/latest.ts";
      Deno.test("remote", () => {
        const got = [inner, top, sub, word, Meta.url].join();
        if (got !== "jsr,npm,sub,https,${site.url}/v2/mod.ts") throw new Error(got);
      });`,
  });
  return { sandbox, stop: () => [registry, site].forEach((server) => server.stop()) };
}

export async function TestRemoteModulesEndUpInTheBinary(t) {
  await t.parallel();
  const configs = { cached: {}, vendored: { vendor: true, nodeModulesDir: "auto" } };
  for (const [name, config] of Object.entries(configs)) {
    await runParallel(t, name, async (t) => {
      const { sandbox, stop } = await denoProject(t, config);
      await sandbox.expect(0, ["tsgo", "test"]);
      const lock = sandbox.read("deno.lock");
      await sandbox.expect(0, ["deno", "test", "-A", "--frozen"]);
      assert.equal(sandbox.read("deno.lock"), lock, "the lock file is as Deno would have it");
      assert.match(sandbox.read("deno.lock"), /@demo\/inner@2\.0\.1/);
      assert.equal(existsSync(sandbox.path("vendor")), Boolean(config.vendor));
      stop();
      if (config.vendor) rmSync(`${sandbox.env.DENO_DIR}/remote`, { recursive: true, force: true });
      await sandbox.expect(0, ["tsgo", "build", "-o", "../x.test.mjs"]);
      assert.ok(!sandbox.read("../x.test.mjs").includes(sandbox.base));
      for (const folder of [sandbox.dir, sandbox.env.DENO_DIR]) rmSync(folder, { recursive: true });
      for (const runtime of ["node", "deno", "bun"])
        await sandbox.expect(0, [...byHand(runtime), "x.test.mjs"], { cwd: sandbox.base });
    });
  }
}

export async function TestMissingRemoteModuleFailsOnlyItsPackage(t) {
  await t.parallel();
  const { sandbox } = await denoProject(t, {});
  sandbox.write({ "bad/a_test.ts": 'import "jsr:@demo/absent@1";\nDeno.test("x", () => {});' });
  const { stdout } = await sandbox.expect(1, ["tsgo", "test"]);
  assert.match(stdout, /^ok {2}\tp\t[^]*^bad\/a_test\.ts:1:8: Cannot find module "jsr:@demo\/absent@1"/m);
}

export async function TestBunNeverDownloadsAMissingPackage(t) {
  need(t, "bun");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "a_test.cjs": `exports.TestOptional = async (t) => {
      for (const load of [() => require("absent-one"), () => require.resolve("absent-two"), () => import("absent-three")]) {
        try { await load(); t.fail(); } catch (error) { t.log(error.code); }
      }
    };`,
  });
  const registry = await startRegistry(t);
  const env = {
    BUN_CONFIG_REGISTRY: registry.url,
    NPM_CONFIG_REGISTRY: registry.url,
    npm_config_registry: registry.url,
  };
  await sandbox.expect(0, ["tsgo", "build", "-o", "x.test.mjs"]);
  // Without --no-install, which the binary must make up for. The registry is ours.
  await sandbox.expect(0, [findTool("bun"), "x.test.mjs"], { env });
  assert.deepEqual(registry.requests, []);
}
