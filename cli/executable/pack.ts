// Joins a runtime, our starting code and the payload into one file, with each runtime's own tool.
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Cache } from "../../compiler/cache/cache.ts";
import { builtFile, ownPackageDir } from "../../compiler/installation.ts";
import { runTool, scriptCommand } from "../../compiler/tools.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";
import { type Fetched, fetchRuntime } from "./fetch.ts";
import { withProgress } from "./progress.ts";
import { bunNameOf, hostName, nameOf, type RuntimeKind, type Target, targetNamed, withSuffix } from "./target.ts";

export interface Order {
  kind: RuntimeKind;
  /** A runtime on this machine. The executable gets the same version. */
  runtimePath: string;
  target: Target;
  payload: Buffer;
  cache: Cache;
}

interface Facts {
  version: string;
  path: string;
  /** Whether it needs libraries that another machine may lack, as Debian's and Homebrew's Node do. */
  isShared: boolean;
}

/** Node's name for the place where postject notes that a script follows. */
const fuse = "NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2";
const factsExpression = `JSON.stringify({
  version: process.versions.bun ?? process.versions.node,
  path: process.execPath,
  isShared:
    !process.versions.bun &&
    Object.entries(process.config.variables).some(([name, is]) => /^node_shared/.test(name) && is === true),
})`;

export async function packExecutable(order: Order): Promise<Buffer> {
  const { kind, target, payload } = order;
  const folder = mkdtempSync(join(reapedFolder(), "executable-"));
  const facts = JSON.parse(await run([order.runtimePath, "-p", factsExpression], process.cwd())) as Facts;
  writeFileSync(join(folder, "payload"), payload);
  const { version, bytes: base } = await runtimeFor(target, order, facts);
  const output = join(folder, withSuffix("tests", target));
  const runtime = await packerOf(version, folder, order, facts);
  await withProgress(`packing ${kind} ${version} for ${nameOf(target)}`, async () => {
    await (kind === "node" ? packNode : packBun)({ folder, runtime, base, output, target });
    if (canSign(target)) await run(["codesign", "--force", "--sign", "-", output], folder);
  });
  return readFileSync(output);
}

export function canSign({ system }: Target): boolean {
  return system === "darwin" && hostName().startsWith("darwin");
}

async function runtimeFor(target: Target, { kind, cache }: Order, facts: Facts): Promise<Fetched> {
  const { version, path, isShared } = facts;
  if (nameOf(target) === hostName() && !isShared) return { version, bytes: readFileSync(path) };
  // Not every release of Node has a package for every system.
  return fetchRuntime(kind, kind === "node" ? [version, version.split(".")[0]!] : [version], target, cache);
}

/** Only the same version writes what the target's runtime reads, and a distribution's Node may be unable to. */
async function packerOf(version: string, folder: string, { kind, cache }: Order, facts: Facts): Promise<string> {
  if (version === facts.version && !facts.isShared) return facts.path;
  const host = targetNamed(hostName());
  if (!host) throw new UsageError(`${kind} ${version} must pack this: give --runtime the path of an official build`);
  const path = join(folder, withSuffix(kind, host));
  writeFileSync(path, (await fetchRuntime(kind, [version], host, cache)).bytes, { mode: 0o755 });
  return path;
}

interface Workshop {
  /** It has the payload. */
  folder: string;
  /** One that runs here. */
  runtime: string;
  /** The runtime for the target. */
  base: Buffer;
  output: string;
  target: Target;
}

async function packNode({ folder, runtime, base, output }: Workshop): Promise<void> {
  const config = {
    main: "tsgo.cjs",
    output: "blob",
    assets: { payload: "payload" },
    disableExperimentalSEAWarning: true,
  };
  writeFileSync(join(folder, config.main), startingCode('Buffer.from(require("node:sea").getRawAsset("payload"))'));
  writeFileSync(join(folder, "config.json"), JSON.stringify(config));
  await run([runtime, "--experimental-sea-config", "config.json"], folder);
  writeFileSync(output, base, { mode: 0o755 });
  const postject = scriptCommand(join(ownPackageDir("postject"), "dist", "cli.js"));
  const where = ["--sentinel-fuse", fuse, "--macho-segment-name", "NODE_SEA"];
  await run([...postject, output, "NODE_SEA_BLOB", config.output, ...where], folder);
}

async function packBun({ folder, runtime, base, output, target }: Workshop): Promise<void> {
  const imports = 'import { readFileSync } from "node:fs";\nimport payload from "./payload" with { type: "file" };\n';
  writeFileSync(join(folder, "tsgo.mjs"), imports + startingCode("readFileSync(payload)"));
  writeFileSync(join(folder, "base"), base, { mode: 0o755 });
  const flags = [
    `--target=${bunNameOf(target)}`,
    // Bun would otherwise download it, from a registry of its own choice.
    `--compile-executable-path=${join(folder, "base")}`,
    // For the packages that a binary leaves out.
    "--compile-autoload-package-json",
  ];
  await run([runtime, "--no-install", "build", "--compile", ...flags, "tsgo.mjs", "--outfile", output], folder);
}

function startingCode(payloadExpression: string): string {
  return `(${builtFile("executable.js").toString()})(() => ${payloadExpression});\n`;
}

/** The user's preloads are for tests, and may not be found from here. */
async function run(command: string[], cwd: string): Promise<string> {
  const { code, stdout, stderr } = await runTool(command, cwd, { env: { NODE_OPTIONS: "", BUN_OPTIONS: "" } });
  if (code === 0) return stdout;
  const said = `${stdout}${stderr}`.trim().split("\n").at(-1);
  throw new UsageError(`cannot make the executable, as ${command[0]} failed (${said}): try a newer --runtime`);
}
