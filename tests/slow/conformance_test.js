// Go is the oracle. Each scenario is built in both languages, and both binaries run with the same flags.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { countsOf, parseEvents } from "../support/events.js";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";
import { need, repo } from "../support/tools.js";
import { parseTxtar } from "../support/txtar.js";

const folder = join(repo, "tests/conformance");
const scenarios = readdirSync(folder).map((file) => ({
  name: file.slice(0, -4),
  ...parseTxtar(readFileSync(join(folder, file), "utf8")),
}));

/** What must agree, read from the text of `-v`, which both print in the same form. */
function observe({ code, stdout }, source, isOrdered) {
  const labels = source.split("\n").map((line) => /\/\/ at (\w+)/.exec(line)?.[1]);
  const steps = stdout.matchAll(/^=== (RUN|PAUSE) +(.*)|^(?: +a_test\.\w+:(\d+): )?(mark.*)/gm);
  const sequence = [...steps].map(([, action, name, line, mark]) => {
    if (action) return `${action} ${name}`;
    return `${mark} ${labels[line - 1] ?? ""}`;
  });
  // Parallel tests may end in any order.
  const verdicts = [...stdout.matchAll(/^( *--- \w+: .*) \([\d.]+s\)$/gm)].map(([, line]) => line);
  const hasParallel = stdout.includes("=== PAUSE");
  return { code, sequence: isOrdered ? sequence : sequence.sort(), verdicts: hasParallel ? verdicts.sort() : verdicts };
}

/** The scenarios' files whose paths match, each in its scenario's folder. */
function scenarioFiles(pattern) {
  const entries = scenarios.flatMap(({ name, files }) =>
    Object.entries(files).map(([file, text]) => [`${name}/${file}`, text]),
  );
  return Object.fromEntries(entries.filter(([path]) => pattern.test(path)));
}

export async function TestConformance(t) {
  need(t, "go");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "go.mod": "module scenarios\n\ngo 1.19\n",
    "package.json": '{ "name": "ts" }',
    ...scenarioFiles(/./),
  });
  const env = { GOFLAGS: "-vet=off", GOPROXY: "off", GOTOOLCHAIN: "local" };
  const version = await sandbox.expect(0, ["go", "version"]);
  const goHasSkip = Number(/go1\.(\d+)/.exec(version.stdout)[1]) >= 20;
  await sandbox.expect(0, ["tsgo", "build", "-o", "bin"]);

  for (const { name, comment, files } of scenarios) {
    await runParallel(t, name, async () => {
      await sandbox.expect(0, ["go", "test", "-c", "-o", `bin/${name}`, `./${name}`], { env });
      const isOrdered = !/^unordered/m.test(comment);
      for (const given of flagSetsOf(comment)) {
        const flags = ["-v", ...given].map((flag) => `-test.${flag.slice(1)}`);
        const goFlags = goHasSkip ? flags : withoutSkip(flags, comment);
        const goResult = await sandbox.run([sandbox.path(`bin/${name}`), ...goFlags]);
        // Go passes a filter that selects nothing.
        const ourResult = await sandbox.run(["node", `bin/ts/${name}.test.mjs`, "--pass-with-no-tests", ...flags]);
        const go = observe(goResult, files["a_test.go"], isOrdered);
        const ours = observe(ourResult, files["a_test.ts"], isOrdered);
        assert.ok(go.sequence.length > 0 || go.code !== 0, "the scenario shows nothing");
        assert.deepEqual(ours, go, flags.join(" "));
      }
    });
  }
}

/** A scenario runs once for each `flags` line, or once with no flags. */
function flagSetsOf(comment) {
  const sets = [...comment.matchAll(/^flags (.*)/gm)].map(([, line]) => line.split(" "));
  return sets.length > 0 ? sets : [[]];
}

/** Go before 1.20 has no -skip, so a scenario gives the -run that selects the same tests. */
function withoutSkip(flags, comment) {
  if (!flags.some((flag) => flag.startsWith("-test.skip"))) return flags;
  const given = flags
    .slice(1)
    .map((flag) => flag.replace("-test.", "-"))
    .join(" ");
  const lines = comment.split("\n");
  const sameAs = lines[lines.indexOf(`flags ${given}`) + 1];
  return ["-test.v", sameAs.replace("same-as -", "-test.")];
}

export async function TestGotestsumReportsTheSameCounts(t) {
  need(t, "gotestsum");
  await t.parallel();
  const sandbox = new Sandbox(t, scenarioFiles(/^(cleanup|fail-then|names|parallel|run-result|source).*\.ts$/));
  const json = await sandbox.expect(1, ["tsgo", "test", "--json"]);
  const { pass, fail, skip } = countsOf(parseEvents(json.stdout));
  assert.ok(pass > 0 && fail > 0 && skip > 0);
  const { stdout } = await sandbox.expect(1, ["gotestsum", "--raw-command", "--", "tsgo", "test", "--json"]);
  assert.match(stdout, new RegExp(`^DONE ${pass + fail + skip} tests, ${skip} skipped, ${fail} failures in`, "m"));
  const text = await sandbox.expect(1, ["tsgo", "test"]);
  assert.match(text.stdout, new RegExp(`^${pass} passed, ${fail} failed, ${skip} skipped\n$`, "m"));
}

export async function TestGotestsumRerunsWhatFailed(t) {
  need(t, "gotestsum");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "package.json": '{ "name": "@shop/app" }',
    "db/a_test.js": `import { existsSync, writeFileSync } from "node:fs";
      export function TestSteady() {}
      export async function TestTable(t) {
        await t.run("steady", () => {});
        await t.run("flaky case", (t) => { if (!existsSync("ran")) t.fail(); writeFileSync("ran", ""); });
      }`,
    // Its notice must not be taken for an error, which would abort the reruns.
    "db/old.test.js": 'import test from "node:test";',
  });
  const command = ["gotestsum", "--rerun-fails", "--raw-command", "--", "tsgo", "test", "--json"];
  const { stdout, stderr } = await sandbox.expect(0, command);
  assert.match(stdout, /^DONE 2 runs, \d+ tests, 2 failures in/m);
  assert.match(stderr, /notice: db\/old\.test\.js/);
}
