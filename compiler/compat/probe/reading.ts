// Notes what a runner reads while it resolves its configuration.
import { createRequire, syncBuiltinESMExports } from "node:module";
import { isAbsolute, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { Foreign, Reading } from "./answers.ts";

const require = createRequire(import.meta.url);
const kindByCall = {
  readFile: "files",
  readdir: "folders",
  opendir: "folders",
  stat: "paths",
  lstat: "paths",
  access: "paths",
  exists: "paths",
} as const;
/** The runners read these themselves, and the answer may show it. */
const alwaysRead = ["CI", "NODE_ENV", "NODE_OPTIONS", "MOCHA_OPTIONS"];

export function watchReading(): { addFile(path: string): void; end(): Reading } {
  const seen = {
    files: new Set<string>(),
    folders: new Set([process.cwd()]),
    paths: new Set<string>(),
    env: new Set(alwaysRead),
  };
  const note = (kind: "files" | "folders" | "paths", target: unknown): void => {
    const isUrl = target instanceof URL || String(target).startsWith("file:");
    const path = isUrl ? fileURLToPath(target as string) : target;
    if (typeof path !== "string" || !isProjects(resolve(path))) return;
    seen[kind].add(resolve(path));
  };
  const fs = require("node:fs") as Foreign;
  for (const [name, kind] of Object.entries(kindByCall)) {
    for (const [owner, key] of [
      [fs, name],
      [fs, `${name}Sync`],
      [fs.promises, name],
    ]) {
      if (!owner[key]) continue;
      owner[key] = new Proxy(owner[key], {
        apply(original, receiver, args) {
          note(kind, args[0]);
          return Reflect.apply(original, receiver, args);
        },
      });
    }
  }
  syncBuiltinESMExports();
  process.env = new Proxy(process.env, {
    get(env, name: string) {
      if (typeof name === "string" && isCalledByConfig()) seen.env.add(name);
      return env[name];
    },
    set: (env, name, value) => Reflect.set(env, name, value),
  });
  return {
    addFile: (path) => note("files", path),
    end() {
      for (const script of loadedScripts()) note("files", script);
      return { files: [...seen.files], folders: [...seen.folders], paths: [...seen.paths], env: [...seen.env] };
    },
  };
}

/** Vite runs a configuration from a copy with the time in its name. */
function isProjects(path: string): boolean {
  return (
    !`${path}${sep}`.includes(`${sep}node_modules${sep}`) &&
    !/\.timestamp-|^\/(proc|sys|dev)\//.test(path) &&
    path !== process.argv[1]
  );
}

function isCalledByConfig(): boolean {
  const caller = new Error().stack?.split("\n")[3] ?? "";
  return caller.includes(".timestamp-") || !/node_modules|node:|probe\.cjs/.test(caller);
}

/** Node's loader of ES modules reads files in a way of its own, but a debugger is told of each script. */
function loadedScripts(): string[] {
  const urls: string[] = [];
  try {
    const session = new (require("node:inspector") as typeof import("node:inspector")).Session();
    session.connect();
    session.on("Debugger.scriptParsed", ({ params }) => urls.push(params.url));
    session.post("Debugger.enable");
    session.disconnect();
  } catch {
    // This runtime has no inspector.
  }
  return urls.filter((url) => url.startsWith("file:") || isAbsolute(url));
}
