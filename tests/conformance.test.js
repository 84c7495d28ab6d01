// Go is the oracle. Each scenario is built in both languages, and both binaries run with the same flags.
import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { countsOf, parseEvents } from "./support/events.js";
import { Sandbox } from "./support/sandbox.js";
import { unless } from "./support/tools.js";
import { parseTxtar } from "./support/txtar.js";

const folder = join(import.meta.dirname, "conformance");
const scenarios = readdirSync(folder).map((file) => ({
  name: file.slice(0, -4),
  ...parseTxtar(readFileSync(join(folder, file), "utf8")),
}));

/** What must agree, read from the text of `-v`, which both print in the same form. */
function observe({ code, stdout }, source, isOrdered) {
  const labels = source.split("\n").map((line) => /\/\/ at (\w+)/.exec(line)?.[1]);
  const sequence = [...stdout.matchAll(/^=== (RUN|PAUSE) +(.*)|^(?: +a_test\.\w+:(\d+): )?(mark.*)/gm)].map(
    ([, action, name, line, mark]) => (action ? `${action} ${name}` : `${mark} ${labels[line - 1] ?? ""}`),
  );
  // Parallel tests may end in any order.
  const verdicts = [...stdout.matchAll(/^( *--- \w+: .*) \([\d.]+s\)$/gm)].map(([, line]) => line);
  const hasParallel = stdout.includes("=== PAUSE");
  return { code, sequence: isOrdered ? sequence : sequence.sort(), verdicts: hasParallel ? verdicts.sort() : verdicts };
}

function prefixed(pattern) {
  const entries = scenarios.flatMap(({ name, files }) =>
    Object.entries(files).map(([file, text]) => [`${name}/${file}`, text]),
  );
  return Object.fromEntries(entries.filter(([path]) => pattern.test(path)));
}

test("conformance with Go", { skip: unless("go"), concurrency: 2 }, async (t) => {
  const sandbox = new Sandbox(t, {
    "go.mod": "module scenarios\n\ngo 1.19\n",
    "package.json": '{ "name": "ts" }',
    ...prefixed(/./),
  });
  const env = { GOFLAGS: "-vet=off", GOPROXY: "off", GOTOOLCHAIN: "local" };
  const minor = Number(/go1\.(\d+)/.exec((await sandbox.expect(0, ["go", "version"])).stdout)[1]);
  await sandbox.expect(0, ["tsgo", "build", "-o", "bin"]);

  await Promise.all(
    scenarios.map(({ name, comment, files }) =>
      t.test(name, async () => {
        await sandbox.expect(0, ["go", "test", "-c", "-o", `bin/${name}`, `./${name}`], { env });
        const flagSets = [...comment.matchAll(/^flags (.*)/gm)].map(([, line]) => line.split(" "));
        const isOrdered = !/^unordered/m.test(comment);
        for (const given of flagSets.length > 0 ? flagSets : [[]]) {
          const flags = ["-v", ...given].map((flag) => `-test.${flag.slice(1)}`);
          const theirs = minor < 20 ? withoutSkip(flags, comment) : flags;
          const go = observe(
            await sandbox.run([sandbox.path(`bin/${name}`), ...theirs]),
            files["a_test.go"],
            isOrdered,
          );
          const ours = observe(
            await sandbox.run(["node", `bin/ts/${name}.test.mjs`, ...flags]),
            files["a_test.ts"],
            isOrdered,
          );
          assert.ok(go.sequence.length > 0 || go.code !== 0, "the scenario shows nothing");
          assert.deepEqual(ours, go, flags.join(" "));
        }
      }),
    ),
  );
});

/** Go before 1.20 has no -skip, so a scenario gives the -run that selects the same tests. */
function withoutSkip(flags, comment) {
  if (!flags.some((flag) => flag.startsWith("-test.skip"))) return flags;
  const given = flags
    .slice(1)
    .map((flag) => flag.replace("-test.", "-"))
    .join(" ");
  const lines = comment.split("\n");
  return ["-test.v", lines[lines.indexOf(`flags ${given}`) + 1].replace("same-as -", "-test.")];
}

test("gotestsum reads our stream and reports the same counts", { skip: unless("gotestsum") }, async (t) => {
  const sandbox = new Sandbox(t, prefixed(/^(cleanup|fail-then|names|parallel|run-result|source).*\.ts$/));
  const { pass, fail, skip } = countsOf(parseEvents((await sandbox.expect(1, ["tsgo", "test", "--json"])).stdout));
  assert.ok(pass > 0 && fail > 0 && skip > 0);
  const { stdout } = await sandbox.expect(1, ["gotestsum", "--raw-command", "--", "tsgo", "test", "--json"]);
  assert.match(stdout, new RegExp(`^DONE ${pass + fail + skip} tests, ${skip} skipped, ${fail} failures in`, "m"));
  assert.match(
    (await sandbox.expect(1, ["tsgo", "test"])).stdout,
    new RegExp(`^${pass} passed, ${fail} failed, ${skip} skipped\n$`, "m"),
  );
});
