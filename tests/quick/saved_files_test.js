// Files and paths as people save them give the same result.
import { assertProjectRan, checkOddFolderNames, project } from "../matrix/saved-files.js";
import { runParallel } from "../support/parallel.js";
import { Sandbox } from "../support/sandbox.js";

const encodings = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
};

export async function TestEncodings(t) {
  await t.parallel();
  for (const [name, encode] of Object.entries(encodings)) {
    await runParallel(t, name, async (t) => {
      const sandbox = new Sandbox(t);
      for (const [path, text] of Object.entries(project)) {
        const isDependency = path.startsWith("node_modules");
        sandbox.write({ [path]: isDependency ? text : encode(text) });
      }
      assertProjectRan(await sandbox.expect(0, ["tsgo", "test", "--json"]));
    });
  }
}

export async function TestOddFolderNames(t) {
  await t.parallel();
  await t.run("node", (t) => checkOddFolderNames(t, "node"));
}
