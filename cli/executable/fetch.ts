// Takes a runtime from its npm package. npm itself fetches it, so the user's registry, proxy and tokens apply.
import { mkdtempSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseTar } from "nanotar";
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { runTool } from "../../compiler/tools.ts";
import { builtin } from "../../runtime/host/originals.ts";
import { toolCommand } from "../../runtime/host/tools.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import { reapedFolder } from "../../runtime/supervisor/reaper.ts";
import { withProgress } from "./progress.ts";
import { packageOf, type RuntimeKind, type Target, withSuffix } from "./target.ts";

export interface Fetched {
  version: string;
  bytes: Buffer;
}

/** Gives the first of `versions`, each exact or a range, that the registry has. */
export async function fetchRuntime(
  kind: RuntimeKind,
  versions: string[],
  target: Target,
  cache: Cache,
): Promise<Fetched> {
  const name = packageOf(kind, target);
  const versionKey = cacheKey("runtime-version", name, versions);
  const runtimeKey = (version: string): string => cacheKey("runtime", name, version);
  const keptVersion = cache.getJson<string>(versionKey) ?? versions[0]!;
  const kept = cache.get(runtimeKey(keptVersion));
  if (kept) return { version: keptVersion, bytes: kept };
  for (const spec of versions.map((version) => `${name}@${version}`)) {
    const tarball = await withProgress(`fetching ${spec} with npm`, () => pack(spec));
    if (!tarball) continue;
    const fetched = unpack(tarball, withSuffix(kind, target), spec);
    cache.put(runtimeKey(fetched.version), fetched.bytes);
    cache.putJson(versionKey, fetched.version);
    return fetched;
  }
  throw new UsageError(
    `the registry has no ${name}@${versions[0]}: give --runtime the path of a version that \`npm view ${name} versions\` lists`,
  );
}

function unpack(tarball: Buffer, fileName: string, spec: string): Fetched {
  const files = parseTar(builtin("zlib").gunzipSync(tarball));
  const read = (path: string): Buffer => {
    const data = files.find(({ name }) => name === `package/${path}`)?.data;
    if (!data) throw new UsageError(`${spec} has no ${path}: give --runtime the path of another version`);
    return Buffer.from(data.buffer, data.byteOffset, data.length);
  };
  const { version } = JSON.parse(read("package.json").toString()) as { version: string };
  // Some are published as "v20.1.0".
  return { version: version.replace(/^v/, ""), bytes: read(`bin/${fileName}`) };
}

/** Gives nothing if the registry does not have it. */
async function pack(spec: string): Promise<Buffer | undefined> {
  const folder = mkdtempSync(join(reapedFolder(), "npm-"));
  const npm = toolCommand("npm");
  if (!npm) throw new UsageError(`cannot fetch ${spec}, as npm is not on the PATH: install npm`);
  // In the project's folder, for its .npmrc.
  const { code, stdout, stderr } = await runTool([...npm, "pack", spec, "--json", "--ignore-scripts"], process.cwd(), {
    env: { npm_config_pack_destination: folder, npm_config_dry_run: "false" },
  });
  const [file] = readdirSync(folder);
  if (code === 0 && file !== undefined) return readFileSync(join(folder, file));
  const cause = /"code": "(\w+)"/.exec(stdout)?.[1] ?? /^.*error.*/im.exec(stderr)?.[0].trim() ?? "npm failed";
  if (/^(E404|ETARGET)$/.test(cause)) return undefined;
  throw new UsageError(
    `cannot fetch ${spec} (${cause}): check the network and npm's settings with \`npm pack ${spec}\``,
  );
}
