// Random trees of subtests, parallels, cleanups and failures, run by one binary that interprets them.
import assert from "node:assert/strict";
import fc from "fast-check";
import { actionsOf, parseEvents } from "../support/events.js";
import { Sandbox } from "../support/sandbox.js";

const interpreter = `
import { readFileSync } from "node:fs";
const trees = JSON.parse(readFileSync(process.argv[2], "utf8"));
const pause = () => new Promise((resolve) => setTimeout(resolve, 1));

async function act(t, ending) {
  if (ending === "error") t.error("error");
  if (ending === "fatal") t.fatal("fatal");
  if (ending === "skip") t.skip("skip");
  if (ending === "throw") throw new Error("throw");
  if (ending === "reject") Promise.reject(new Error("reject"));
}

async function interpret(t, node) {
  node.cleanups.forEach((ending, index) => t.cleanup(async () => {
    if (node.isSlow) await pause();
    t.log("cleanup", index);
    await act(t, ending);
  }));
  if (node.isParallel) await t.parallel();
  t.log("body");
  if (node.isSlow) await pause();
  for (const [index, child] of node.children.entries()) {
    const running = t.run(String(index), (t) => interpret(t, child));
    if (node.awaits) await running;
  }
  await act(t, node.ending);
}

export const [Test0, Test1, Test2] = [0, 1, 2].map((index) => (t) => interpret(t, trees[index]));
`;

const { node: tree } = fc.letrec((tie) => ({
  node: fc.record({
    isParallel: fc.boolean(),
    isSlow: fc.boolean(),
    awaits: fc.boolean(),
    ending: fc.constantFrom("pass", "pass", "pass", "pass", "error", "fatal", "skip", "throw", "reject"),
    cleanups: fc.array(fc.constantFrom("pass", "pass", "pass", "pass", "pass", "fatal", "throw"), { maxLength: 3 }),
    children: fc.oneof({ maxDepth: 3, depthIdentifier: "tree" }, fc.constant([]), {
      weight: 3,
      arbitrary: fc.array(tie("node"), { maxLength: 3 }),
    }),
  }),
}));

/** Checks a test and all below it. Returns whether it should have failed. */
function checkNode(events, name, node) {
  const indexesOf = (matches) => events.flatMap((event, index) => (matches(event) ? [index] : []));
  const cleanups = indexesOf(({ Test, Output }) => Test === name && /: cleanup \d/.test(Output ?? ""));
  assert.deepEqual(
    cleanups.map((index) => Number(/cleanup (\d)/.exec(events[index].Output)[1])),
    [...node.cleanups.keys()].toReversed(),
    name,
  );
  const below = indexesOf(({ Test }) => Test?.startsWith(`${name}/`));
  assert.ok(
    below.every((index) => index < (cleanups[0] ?? Infinity)),
    `${name} cleaned up before its descendants ended`,
  );
  const childFailed = node.children.map((child, index) => checkNode(events, `${name}/${index}`, child)).includes(true);
  const bodyFailed = !["pass", "skip"].includes(node.ending);
  const cleanupFailed = node.cleanups.some((ending) => ending !== "pass");
  const failed = childFailed || bodyFailed || cleanupFailed;
  assert.deepEqual(actionsOf(events, name), [failed ? "fail" : node.ending], name);
  return failed;
}

/** Every cleanup runs once, after its descendants, and every run has one verdict. */
export async function TestLifecycleProperty(t) {
  await t.parallel();
  const sandbox = new Sandbox(t, { "a_test.js": interpreter });
  await sandbox.expect(0, ["tsgo", "build", "-o", "x.test.mjs"]);
  const property = fc.asyncProperty(fc.tuple(tree, tree, tree), fc.constantFrom(1, 2, 16), async (trees, slots) => {
    sandbox.write({ "trees.json": JSON.stringify(trees) });
    const { code, stdout } = await sandbox.run([
      "node",
      "x.test.mjs",
      "--json",
      `--parallel=${slots}`,
      "--",
      sandbox.path("trees.json"),
    ]);
    const events = parseEvents(stdout);
    const failed = trees.map((node, index) => checkNode(events, `Test${index}`, node)).includes(true);
    assert.equal(code, failed ? 1 : 0);
  });
  await fc.assert(property, { seed: 20_250_101, numRuns: 40 });
}
