// Who reads the probe's variables. The runners' own code copies them all, and depends on none for that.
import { trackEnvironment } from "../../../runtime/harness/inputs/environment.ts";
import { isCopyOfViteConfig } from "../../project/file-names.ts";

/** They hand a copy to a child or to dotenv, or look for `VITE_*` and `DEBUG_*`. */
const knownListers =
  /[\\/]node_modules[\\/](vite|vitest|vite-node|esbuild|rolldown|debug|obug|next|@next[\\/]env|jest(-[a-z-]+)?|@jest)[\\/]/;

/** `onReadByProject` hears of each that the project's own code reads by name. */
export function trackVariables(onReadByProject: (name: string) => void, isHeard: () => boolean): void {
  const real = process.env;
  trackEnvironment();
  const tracked = process.env;
  /** While they are listed: those that the lister has yet to come to, and the one that it is at. */
  const unlisted = new Set<string | symbol>();
  let listed: string | symbol | undefined;
  let isListerKnown = false;
  const traps: ProxyHandler<NodeJS.ProcessEnv> = {
    ownKeys() {
      isListerKnown = isKnownLister(callers());
      const names = Reflect.ownKeys(isListerKnown ? real : tracked);
      for (const name of names) unlisted.add(name);
      queueMicrotask(() => unlisted.clear());
      return names;
    },
    // To list the names takes a look at each, and not at its value.
    getOwnPropertyDescriptor(_, name) {
      listed = unlisted.delete(name) ? name : undefined;
      return Reflect.getOwnPropertyDescriptor(name === listed ? real : tracked, name);
    },
    get(_, name) {
      const isCopied = name === listed && isListerKnown;
      listed = undefined;
      if (isCopied) return Reflect.get(real, name);
      if (typeof name === "string" && isHeard() && isProjects(callers()[0])) onReadByProject(name);
      return Reflect.get(tracked, name);
    },
    has: (_, name) => Reflect.has(tracked, name),
    set: (_, name, value) => Reflect.set(real, name, value),
    defineProperty: (_, name, descriptor) => Reflect.defineProperty(real, name, descriptor),
    deleteProperty: (_, name) => Reflect.deleteProperty(real, name),
  };
  process.env = new Proxy({}, traps);
}

/** Vite's `loadEnv` gives its caller whichever that asks for. */
function isKnownLister([first = "", second = ""]: string[]): boolean {
  return knownListers.test(first) && (!first.includes("loadEnv ") || knownListers.test(second));
}

/** The frames of the stack that are in a file, other than ours, from the top. */
function callers(): string[] {
  const frames = String(new Error().stack).split("\n").slice(1);
  return frames.filter((frame) => /:\d+:\d+\)?$/.test(frame) && !/[( ]node:|probe\.cjs/.test(frame));
}

function isProjects(frame: string | undefined): boolean {
  return frame !== undefined && (isCopyOfViteConfig(frame) || !frame.includes("node_modules"));
}
