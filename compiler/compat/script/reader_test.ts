import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, realpathSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { parse } from "unbash";
import { Files } from "../../disk/files.ts";
import { relativePath } from "../../disk/paths.ts";
import { Project } from "../../project/project.ts";
import { ScriptReader, type ScriptReading } from "./reader.ts";

const inherited = { V_SET: "a b", V_EMPTY: "", HOME: "/home/someone" };

function write(root: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), text, { mode: 0o755 });
  }
}

function read(root: string, manifest: object, name = "package.json"): ScriptReading {
  write(root, { [name]: JSON.stringify(manifest) });
  const project = new Project(new Files(), root);
  const reader = new ScriptReader(project, (text) => JSON.parse(JSON.stringify(parse(text))), inherited);
  return reader.read(project.jsonFile(join(root, name)), "test");
}

/** Each start, and then each part that is left out after a minus. */
function summary(root: string, { commands, leftOut }: ScriptReading): string {
  const starts = commands.map(({ folder, env, words, unknown }) => {
    if (unknown !== undefined) return `${words[0]} needs ${unknown}`;
    const place = folder === root ? [] : [`in ${relativePath(root, folder)}:`];
    return [...place, ...Object.entries(env).map((pair) => pair.join("=")), ...words].join(" ");
  });
  return [...starts, ...leftOut.map((name) => `- ${name}`)].join(" | ");
}

const others = {
  unit: "jest -i",
  lint: "eslint . && tsc",
  "check:a": "mocha a",
  "check:b": "mocha b",
  "check:b:deep": "mocha deep",
  prehooked: "tsc",
  hooked: "jest",
  posthooked: "rm -r out",
  loop: "npm run loop",
};

const readings: Record<string, string> = {
  // What is not run is named.
  "npm run lint && jest && node checks/smoke.js": "jest | - lint | - node checks/smoke.js",
  "echo start; jest 2>&1 >log | tap-spec || exit 1": "jest | - tap-spec",
  "echo A=1 > .env.made && jest": "jest | - echo A=1 > .env.made",
  "server & jest --clearCache && jest": "jest | - server | - jest --clearCache",
  "cd ../beside && jest": "- cd ../beside && jest",
  "jest || jest -f": "jest | - jest -f",
  "npm run loop && npm run absent && npm run absent --if-present": "- loop | - absent",
  "npm run lint && tsgo test --compat": "",
  'echo "Error: no test specified" && exit 1': "",
  "jest 'open": "- jest 'open",
  // What only a run would show is not guessed.
  "mocha $(find test)": "mocha needs $(find test)",
  "find test | xargs mocha": "mocha needs xargs | - find test",
  "cd made && jest": "jest needs cd made",
  "jest --maxWorkers=$(nproc) -i": "jest -i",
  "A=$(date) B=1 jest": "B=1 jest | - A=$(date)",
  "A=`date`; jest $A": "jest needs `date` | - A=`date`",
  ". ./env.sh && A=1 && jest $A $V_SET": "jest needs $V_SET | - . ./env.sh",
  "if [ $CI ]; then jest --ci; else jest; fi": "- if [ $CI ]; then jest --ci; else jest; fi",
  "[ $CI ] && export A=1; jest": "jest | - [ $CI ] && export A=1",
  "is-ci && jest --ci || jest": "- is-ci && jest --ci || jest",
  "test -d dist && jest": "jest | - test -d dist",
  "unset V_SET V_OTHER; jest": "jest | - unset V_SET",
  "node --expose-gc $(yarn bin jest)": "node --expose-gc node_modules/.bin/jest",
  // Package managers.
  "npm run hooked": "jest | - prehooked | - posthooked",
  "npm run --ignore-scripts hooked && node --run hooked -- a": "jest | jest a",
  "pnpm unit -- a && yarn unit -- b && bun run unit -- c": "jest -i -- a | jest -i b | jest -i c",
  "pnpm run '/^check:.$/' -g x": "mocha a -g x | mocha b -g x",
  "npm --prefix sub t && pnpm -C sub test && yarn --cwd sub test": "in sub: mocha | in sub: mocha | in sub: mocha",
  "pnpm -r test && npm test -w sub && bun test": "- pnpm -r test | - npm test -w sub | - bun test",
  "npx -y jest@30 a && pnpm exec jest b && yarn jest c && npm exec -- jest -i": "jest a | jest b | jest c | jest -i",
  "cd sub/deep && yarn jest -i -- a": "in sub: jest a",
  "bun --bun run unit": "jest -i | - bun --bun",
  "yarn add jest": "- yarn add jest",
  // Task runners.
  "run-s -l lint check:*": "mocha a | mocha b | - lint",
  "npm-run-all -p 'check:b:** -- {1} {2:-z}' -- 'x'": "mocha deep x z",
  "concurrently -n a,b -k 'npm:check:*(!deep)' 'A=1 jest' vite": "mocha a | mocha b | A=1 jest | - vite",
  // Wrappers.
  "cross-env A=1 B=\\'x\\' c8 -r lcov time -- node --test": "A=1 B=x node --test | - the wrapper time",
  "cross-env-shell A=1 'jest $A && mocha'": "A=1 jest 1 | A=1 mocha",
  "nyc --reporter text npm run unit": "jest -i",
  "nyc --require ts-node/register mocha": "mocha | - the wrapper nyc",
  "dotenv -e .env.test -e .env -v C=3 -- jest -i": "A=test B=test-b C=3 jest -i",
  "dotenv -c test jest --dropped too": "A=test B=test-b jest",
  "dotenvx run -f .env .env.test --overload -- jest": "A=test B=test-b V_SET=file jest",
  "dotenvx run -f .env.secret -- jest": "jest | - A=...",
  "env-cmd -f .env jest": "A=base B=${A}-b V_SET=file jest",
  "dotenv -e .env.odd -- jest && env-cmd -f .env.odd mocha": "A=1 B=2 jest | mocha | - A=... | - B=...",
  "bash -c 'jest sub/*/{a,b}.js'": "jest sub/deep/a.js sub/*/b.js",
  "env-cmd -e test jest -i": "jest -i | - the wrapper env-cmd",
  "sh with-env.sh jest -c all.js": "jest -c all.js | - the wrapper sh with-env.sh",
  "node scripts/run.js --test jest -i": "jest -i | - the wrapper node scripts/run.js",
  "node scripts/jest.js -i": "node scripts/jest.js -i | - the wrapper scripts/jest.js",
  "xvfb-run -a npm run unit -- a": "jest -i a | - the wrapper xvfb-run",
  "firebase emulators:exec 'A=1 jest -i'": "A=1 jest -i | - the wrapper firebase",
  "cypress run --reporter mocha": "- cypress run --reporter mocha",
  "eslint --env mocha . && clean out/jest": "- eslint --env mocha . | - clean out/jest",
};

export function TestReadings(t: T): void {
  const root = join(t.tempDir(), "project");
  write(root, {
    "../beside/a.js": "",
    "sub/package.json": '{ "scripts": { "test": "mocha" } }',
    "sub/deep/a.js": "",
    ".env.odd": "A: 1\nexport B=2\n",
    ".env": "A=base\nB=${A}-b\nV_SET=file\n",
    ".env.test": "A=test\n",
    ".env.secret": "A=encrypted:abc\n",
  });
  const found = Object.keys(readings).map((test) => [
    test,
    summary(root, read(root, { scripts: { ...others, test } })),
  ]);
  assert.deepEqual(Object.fromEntries(found), readings);
}

export function TestEachManagerHasItsOwnHooks(t: T): void {
  const root = t.tempDir();
  const under = (packageManager: string): string =>
    summary(root, read(root, { packageManager, scripts: { pretest: "tsc", test: "jest" } }));
  for (const manager of ["npm@10.0.0", "pnpm@9.0.0", "yarn@1.22.0", "bun@1.2.0"])
    assert.equal(under(manager), "jest | - pretest");
  for (const manager of ["pnpm@8.0.0", "yarn@4.0.0"]) assert.equal(under(manager), "jest");
  write(root, { ".npmrc": 'ignore-scripts=true\nnode-options = "${V_EMPTY:---no-warnings} --expose-gc"\n' });
  assert.equal(under("npm@10.0.0"), "NODE_OPTIONS=--no-warnings --expose-gc jest");
}

export function TestDenoTasks(t: T): void {
  const root = t.tempDir();
  const tasks = {
    pretest: "never",
    build: "deno run build.ts",
    unit: { command: "deno test -A" },
    "more:a": "deno test a",
    test: { dependencies: ["build", "unit"], command: "deno task -q 'more:*' -- b" },
  };
  assert.equal(summary(root, read(root, { tasks }, "deno.json")), "deno test -A | deno test a -- b | - build");
}

/** A project whose `jest` notes how it is started. It gives the starts that a real command leads to, and ours. */
function recordingProject(t: T): (scripts: object, command: string[]) => [unknown, unknown] {
  if (process.platform === "win32") t.skip("needs a POSIX shell");
  const root = realpathSync(t.tempDir());
  const log = join(root, ".log");
  const jest = `#!/bin/sh\nprintf '%s\\n' "$(pwd)" "\${V_NEW-none}" "$V_SET" "$@" . >>"${log}"\n`;
  write(root, { ".bin/jest": jest, "a.js": "", "b c.js": "", ".d.js": "", "sub/e.js": "", "sub/deep/f.js": "" });
  return (scripts, [program, ...args]) => {
    const { commands } = read(root, { name: "p", version: "1.2.3", config: { port: 80 }, scripts });
    const ours = commands.flatMap(({ folder, env, words }) => {
      const { V_NEW = "none", V_SET = inherited.V_SET } = env;
      return [folder, V_NEW, V_SET, ...words.slice(1), "."];
    });
    writeFileSync(log, "");
    const env = { ...inherited, PATH: [join(root, ".bin"), process.env.PATH].join(delimiter) };
    execFileSync(program!, args, { cwd: root, env });
    return [ours, readFileSync(log, "utf8").split("\n").slice(0, -1)];
  };
}

export function TestAgreesWithSh(t: T): void {
  const compare = recordingProject(t);
  const piece = fc.constantFrom(
    ...String.raw`x '$V_SET*' "" \* \$ $V_SET "$V_SET" $V_EMPTY $V_NEW "$V_NEW"`.split(" "),
    ...String.raw`* ?.js [ab]* [!a]* {a,*c} sub/ **/ .js "\""`.split(" "),
    "${V_NEW:-p q}",
    '"${V_EMPTY-r}"',
    "${V_SET:+'s t'}",
    "${V_EMPTY:-*}",
    '"b c"',
    "\\ ",
  );
  const word = fc.array(piece, { minLength: 1, maxLength: 3 }).map((pieces) => pieces.join(""));
  const start = fc.array(word, { maxLength: 3 }).map((words) => `jest ${words.join(" ")}`);
  const simple = fc.oneof(
    start,
    fc.tuple(fc.constantFrom("V_NEW=", "V_SET=", "env V_NEW=1 V_SET=2 jest "), word).map((pair) => pair.join("")),
    fc.tuple(word, start).map(([value, command]) => `V_NEW=${value} ${command}`),
    fc.constantFrom("export V_NEW", "export V_NEW='*.js'", "unset V_NEW", "set -a", "jest ~/x >/dev/null 2>&1"),
  );
  const list = (item: fc.Arbitrary<string>): fc.Arbitrary<string> =>
    fc
      .tuple(fc.array(item, { minLength: 1, maxLength: 4 }), fc.constantFrom(" && ", "; ", "\n"))
      .map(([all, by]) => all.join(by));
  const forms = ["(%)", "(cd sub && %)", "{ %; }", "{ %; } | cat", `sh -c 'jest "$@" $V_NEW' sh a 'b c'; %`];
  const nested = fc.tuple(fc.constantFrom(...forms), list(simple)).map(([form, body]) => form.replace("%", () => body));
  const property = fc.property(list(fc.oneof(simple, nested)), (test) => {
    assert.deepEqual(...compare({ test }, ["sh", "-c", test]));
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
}

export function TestAgreesWithNpm(t: T): void {
  const scripts = {
    pretest: "jest $npm_lifecycle_event",
    test: "export V_NEW=1 && cd sub && npm run inner a --kept=no -- 'b c' -- '$V_SET' *.js",
    preinner: "jest before",
    inner: 'jest $npm_package_version $npm_package_config_port $npm_config_kept $1 "$@" && V_SET=2 jest',
    posttest: "jest after",
  };
  const flags = ["--silent", "--no-update-notifier", `--cache=${t.tempDir()}`];
  assert.deepEqual(...recordingProject(t)(scripts, ["npm", "test", ...flags]));
}
