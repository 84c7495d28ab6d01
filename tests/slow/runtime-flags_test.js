// Each flag in a runtime's own help is on one of our lists, so that a new release shows its new ones.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { listOfDenoFlag, readDenoWords } from "../../compiler/compat/deno/flags.ts";
import { listOfNodeFlag, readNodeWords } from "../../compiler/compat/node-flags.ts";
import { pinnedReleases } from "../support/runner-sets.js";
import { findTool, need } from "../support/tools.js";

export function TestFlagsOfNode(t) {
  need(t, "node24", "runner-sets");
  for (const { version, modules } of pinnedReleases().filter(({ runner }) => runner === "node-test")) {
    t.run(version, () => {
      const flags = flagsInHelp(join(modules, "node/bin/node"), ["--help"], /^=/);
      // Two end the flags. The third shares its line with the flag that it gives a value.
      const named = flags.filter(({ name }) => !["-", "--", "--experimental-default-config-file"].includes(name));
      assertAllKnown(named, listOfNodeFlag, readNodeWords);
    });
  }
}

export function TestFlagsOfDeno(t) {
  need(t, "deno");
  assertAllKnown(flagsInHelp(findTool("deno"), ["test", "--help=full"], /^ \[?</), listOfDenoFlag, readDenoWords);
}

/** `valueMark` matches what follows a flag that takes the next word. */
function flagsInHelp(runtime, args, valueMark) {
  const help = execFileSync(runtime, args, { encoding: "utf8", env: { ...process.env, NO_COLOR: "1" } });
  // A long list of aliases goes on in the next line.
  const lines = help.replace(/^( {2}-\S+,)\n +/gm, "$1 ").matchAll(/^ {2,6}((?:-[\w.-]*, )*-[\w.-]*)(.*)$/gm);
  return [...lines].flatMap(([, names, rest]) =>
    names.split(", ").map((name) => ({ name, takesValue: valueMark.test(rest) })),
  );
}

function assertAllKnown(flags, listOf, readWords) {
  assert(flags.length > 60, `the help has only ${flags.length} flags: has its layout changed?`);
  const unknown = flags.filter(({ name }) => listOf(name) === undefined);
  const misread = flags.filter(
    ({ name, takesValue }) => (readWords([name, "x"]).flags[0].value === "x") !== takesValue,
  );
  assert.deepEqual({ unknown, misread }, { unknown: [], misread: [] });
}
