import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { countsOf, outputOf, parseEvents, verdictsOf } from "../support/events.js";
import { emptied, marked, waitingPackage } from "../support/far-project.js";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { startHosts } from "../support/sshd.js";
import { need } from "../support/tools.js";

const odd = `it's "$(touch pwned)" \`touch pwned\`; é`;

async function setUp(t, files, names = ["one", "two"]) {
  need(t, "sshd", "ssh");
  const sandbox = new Sandbox(t, files);
  const { hosts, ssh, stop } = await startHosts(sandbox, names);
  const finish = async () => {
    for (const { tmp } of Object.values(hosts)) await emptied(tmp);
    await stop();
    await sandbox.assertNothingLeft();
  };
  return { sandbox, hosts, finish, flags: (...used) => ["--ssh", ssh, ...used.flatMap((name) => ["--host", name])] };
}

const plain = (count, body = "") =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [
      `p${index}/a_test.js`,
      `export async function Test${index}(t) { ${body} }`,
    ]),
  );

export async function TestSshUsesOneConnectionForEachHost(t) {
  await t.parallel();
  for (const runtime of ["node", "deno", "bun"]) {
    await runParallel(t, runtime, async (t) => {
      need(t, runtime);
      const { sandbox, hosts, flags, finish } = await setUp(t, {
        ...plain(5, "t.log(process.env.HOST, process.env.SECRET);"),
        [`${odd}/testdata/in.txt`]: "fixture",
        [`${odd}/a_test.js`]: `import { readFileSync, writeFileSync } from "node:fs";
          export function TestFiles(t) {
            t.log(readFileSync("testdata/in.txt", "utf8"), process.argv[2], globalThis.Deno ? "deno" : globalThis.Bun ? "bun" : "node");
            writeFileSync(t.artifactDir() + "/big.bin", Buffer.alloc(3_000_000, 7));
          }`,
      });
      const where = ["-p", "2", "--runtime", runtime, ...flags("one", "two")];
      const command = ["tsgo", "test", "--json", ...where, "--skip", odd, "--", odd];
      const { stdout } = await sandbox.expect(0, command, { env: { SECRET: "local" } });
      const events = parseEvents(stdout);
      for (let index = 0; index < 5; index++) {
        const [{ Host }] = verdictsOf(events, `Test${index}`);
        assert.match(outputOf(events, `Test${index}`), new RegExp(`: ${Host} undefined\n`));
      }
      assert.deepEqual(new Set(events.map(({ Host }) => Host)), new Set(["one", "two"]));
      assert.ok(outputOf(events, "TestFiles").includes(`fixture ${odd} ${runtime}`));
      const artifacts = events.find(({ Action }) => Action === "artifacts").Path;
      assert.ok(readFileSync(`${artifacts}/big.bin`).equals(Buffer.alloc(3_000_000, 7)));
      assert.ok(!events.some(({ Output }) => Output?.includes("Welcome")));
      assert.deepEqual([hosts.one.logins(), hosts.two.logins()], [1, 1]);
      await finish();
    });
  }
}

export async function TestSshSpreadsTheFilesOfOneFolder(t) {
  await t.parallel();
  const file = 'require("node:test")("waits", () => new Promise((resolve) => setTimeout(resolve, 300)));';
  const files = Object.fromEntries([..."abcdef"].map((name) => [`${name}.test.js`, file]));
  const { sandbox, flags, finish } = await setUp(t, { ...files, "package.json": "{}" });
  const { stdout } = await sandbox.expect(0, ["tsgo", "test", "--compat", "--json", "-p", "1", ...flags("one", "two")]);
  const verdicts = Object.keys(files).flatMap((name) => verdictsOf(parseEvents(stdout), `${name}/waits`));
  assert.equal(verdicts.length, 6);
  assert.deepEqual(new Set(verdicts.map(({ Host }) => Host)), new Set(["one", "two"]));
  await finish();
}

export async function TestSshSendsEachModuleOnceAndReusesProcesses(t) {
  await t.parallel();
  const table = randomBytes(1e6).toString("base64");
  const test = `import { seen, table } from "../table.js"; import { test } from "node:test";
    test("fresh", () => { console.log("process", process.pid); if (seen.push(table.length) > 1) throw new Error(); });`;
  const { sandbox, flags, finish } = await setUp(t, {
    ...Object.fromEntries([..."abcdef"].map((name) => [`${name}/a.test.js`, test])),
    "table.js": `export const seen = [], table = "${table}";`,
    "package.json": '{ "type": "module" }',
  });
  const [, ssh] = flags();
  const counting = ["--host", "one", "--ssh", `sh -c 'tee -a "$0" | "$@"' ../sent ${ssh}`];
  const { stdout } = await sandbox.expect(0, ["tsgo", "test", "--compat", "-v", "-p", "1", ...counting]);
  assert.match(stdout, /^6 passed, 0 failed$/m);
  assert.equal(new Set(stdout.match(/process \d+/g)).size, 1);
  // The code, and the source for its excerpts.
  assert.ok(readFileSync(sandbox.path("../sent")).length < 2 * table.length);
  await finish();
}

export async function TestSshStartsTheLongestPackageFirst(t) {
  await t.parallel();
  const files = {
    ...plain(2),
    "z/a_test.js": "export const TestLong = () => new Promise((resolve) => setTimeout(resolve, 1500));",
  };
  const { sandbox, flags, finish } = await setUp(t, { ...files, "package.json": '{ "name": "timed" }' }, ["one"]);
  await sandbox.expect(0, ["tsgo", "build", "-o", "bin"]);
  const firstStarted = async () => {
    const { stdout } = await sandbox.expect(0, ["tsgo", "run", "bin", "--json", "-p", "1", ...flags("one")]);
    return parseEvents(stdout)[0].Package;
  };
  assert.deepEqual([await firstStarted(), await firstStarted()], ["timed/p0", "timed/z"]);
  await finish();
}

export async function TestSshNamesBadHostsAndWhatDidNotRun(t) {
  await t.parallel();
  const { sandbox, flags, finish } = await setUp(t, plain(3), ["one"]);
  const survived = await sandbox.expect(0, ["tsgo", "test", ...flags("down", "one")]);
  assert.match(survived.stderr, /^warning: down failed: .*Connection refused/m);
  assert.match(survived.stdout, /^3 passed, 0 failed$/m);
  const lost = await sandbox.expect(1, ["tsgo", "test", "--runtime", "/no/such/node", ...flags("down", "one")]);
  assert.match(lost.stderr, /^warning: one failed: it has no \/no\/such\/node/m);
  assert.match(lost.stdout, /^not run: (p\/p\d(, |$)){3}/m);
  await finish();
}

export async function TestSshHandsOverFromAKilledHost(t) {
  await t.parallel();
  const { sandbox, hosts, flags, finish } = await setUp(t, { "a_test.js": waitingPackage("two") });
  const running = sandbox.start(["tsgo", "test", "--json", ...flags("one", "two"), "--", sandbox.dir]);
  await running.printed(/"Action":"run".*"TestWaits".*"Host":"one"/);
  await marked(sandbox, "ready");
  await hosts.one.kill();
  const { code, stdout, stderr } = await running.done;
  assert.equal(code, 0, stdout);
  assert.match(stderr, /^warning: one failed: the connection was lost/m);
  assert.deepEqual(countsOf(parseEvents(stdout)), { pass: 2, fail: 0, skip: 0 });
  assert.equal(verdictsOf(parseEvents(stdout), "TestWaits").at(-1).Host, "two");
  await marked(sandbox, "cleaned");
  await marked(sandbox, "torn-down");
  await finish();
}

export async function TestSshNeverBlamesAHostForATest(t) {
  await t.parallel();
  const { sandbox, flags, finish } = await setUp(t, {
    "a_test.js": `export function TestExits() { process.reallyExit(255); } export function TestLoops() { for (;;); } export function TestAfter() {}`,
  });
  const { stdout, stderr } = await sandbox.expect(1, ["tsgo", "test", "--test-timeout=500ms", ...flags("one", "two")]);
  assert.match(stdout, /exited with code 255[^]*endless loop[^]*^1 passed, 2 failed$/m);
  assert.equal(stderr, "");
  await finish();
}

export async function TestSshCleansUpOnASignal(t) {
  await t.parallel();
  for (const signal of ["SIGINT", "SIGKILL"]) {
    await runParallel(t, signal, async (t) => {
      const { sandbox, flags, finish } = await setUp(t, { "a_test.js": waitingPackage() }, ["one"]);
      const { child, done } = sandbox.start(["tsgo", "test", ...flags("one"), "--", sandbox.dir]);
      await marked(sandbox, "ready");
      child.kill(signal);
      assert.equal((await done).code, signal === "SIGINT" ? 130 : null);
      await marked(sandbox, "cleaned");
      await marked(sandbox, "torn-down");
      await finish();
    });
  }
}

export async function TestSshBringsAFindingBack(t) {
  await t.parallel();
  const { sandbox, flags, finish } = await setUp(t, {
    "far/a_test.js": `export function FuzzFar(f) {
      f.add("");
      f.fuzz((t, text) => text === process.env.HOST && t.fatal("found"));
    }`,
  });
  const command = ["tsgo", "test", "--fuzz", "Far", "--fuzztime", "2m", ...flags("one")];
  const { stdout } = await sandbox.expect(1, command);
  const [, path] = /Failing input written to (far\/testdata\/fuzz\/FuzzFar\/\w+)/.exec(stdout);
  assert.equal(sandbox.read(path), 'go test fuzz v1\nstring("one")\n');
  const again = await sandbox.expect(1, ["sh", "-c", /rerun: (.*)/.exec(stdout)[1]]);
  assert.match(again.stdout, /FAIL: FuzzFar\/\w+ .*\n.*found/);
  await finish();
}
