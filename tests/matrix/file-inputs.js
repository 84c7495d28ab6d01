// Each way to look at a file is a package of its own. None may replay its pass once that file has changed.
import assert from "node:assert/strict";
import { rmSync, symlinkSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Sandbox } from "../support/sandbox.js";
import { findTool, need } from "../support/tools.js";

const path = '"d/deep/f"';

/** These are tracked, so they are cached until the change. */
const tracked = {
  sync: `fs.readFileSync(${path})`,
  callback: `new Promise((resolve) => fs.readFile(${path}, resolve))`,
  promisified: `promisify(fs.readFile)(${path})`,
  promisifiedExists: `promisify(fs.exists)(${path})`,
  promises: `promises.readFile(new URL(${path}, import.meta.url), { encoding: "utf8" })`,
  handle: `promises.open(Buffer.from(${path})).then((file) => file.close())`,
  streamClass: `new fs.ReadStream(${path}).toArray()`,
  served: `fs.createReadStream(${path}, { root: "elsewhere", etag: true, maxAge: 0 }).toArray()`,
  realpath: `fs.realpathSync.native(${path})`,
  opendir: 'promises.opendir("d", { recursive: true, bufferSize: 8 }).then((dir) => dir.close())',
  readdir: 'fs.readdirSync("d", { recursive: true })',
  copy: `fs.copyFileSync(${path}, t.tempDir() + "/f")`,
  besideLongPath: `fs.readFileSync(${path}).length + fs.existsSync("x/".repeat(20_000))`,
  afterLink: 'fs.readFileSync("link/../f")',
};

/** These are not known to be harmless, and are never cached. */
const tainted = {
  unknownOption: `fs.readFileSync(${path}, { future: true })`,
  writingFlag: `fs.readFileSync(${path}, { flag: "a+" })`,
  unknownCall: 'fs.statfsSync(".")',
  linkOut: `fs.symlinkSync(process.cwd(), t.tempDir() + "/out")`,
  otherProcess: "process.kill(process.ppid, 0)",
  unknownModule: 'import("node:dgram")',
  nativeLoader: 'process.getBuiltinModule("node:module")._findPath("absent", [process.cwd()])',
};

const denos = {
  tracked: { denoRead: `Deno.readTextFile(${path})`, denoOpen: `Deno.openSync(${path}, { read: true }).close()` },
  tainted: { denoWatch: 'Deno.watchFs("d").close()' },
};

function packageFiles([name, expression]) {
  const test = `import fs from "node:fs"; import promises from "node:fs/promises"; import { promisify } from "node:util";
    export async function TestLooks(t) { try { await ${expression}; } catch (error) { if (error.code !== "ENOENT") throw error; } }`;
  return [
    [`${name}/a_test.js`, test],
    [`${name}/d/deep/f`, "old"],
    [`${name}/d/deep/inner/keep`, ""],
  ];
}

export async function checkFileInputs(t, runtime) {
  need(t, "posix", runtime);
  const cacheable = { ...tracked, ...(runtime === "deno" ? denos.tracked : {}) };
  const ways = { ...cacheable, ...tainted, ...(runtime === "deno" ? denos.tainted : {}) };
  const names = Object.keys(ways);
  const sandbox = new Sandbox(t, Object.fromEntries(Object.entries(ways).flatMap(packageFiles)));
  symlinkSync("d/deep/inner", sandbox.path("afterLink/link"));
  const replayed = async () => {
    const { stdout } = await sandbox.expect(0, ["tsgo", "test", "--runtime", findTool(runtime)]);
    return names.filter((name) => stdout.includes(`\tp/${name}\t(cached)`));
  };
  // A file that has only just been written is not trusted.
  await sleep(50);
  assert.deepEqual(await replayed(), []);
  assert.deepEqual(await replayed(), Object.keys(cacheable));
  for (const name of names) rmSync(sandbox.path(`${name}/d/deep/f`));
  assert.deepEqual(await replayed(), []);
}
