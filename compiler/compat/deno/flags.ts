// The flags of a task's `deno test`.
import { resolve } from "node:path";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import type { Files } from "../../disk/files.ts";
import type { RunnerStart } from "../runner-project.ts";
import { StartUp } from "../start-up.ts";
import { aroundDashes, type Flag, listOf, readWords, startUpVariables, type Words } from "../words.ts";

const takesValue = anyOf(`-c -L --cert --conditions --config --coverage-threshold --ext --filter --import-map
  --inspect-publish-uid --junit-path --location --lock --log-level --min-dep-age --node-modules-linker --preload
  --related --repeats --reporter --require --retry --seed --shard`);

/** Each flag of the supported Deno is on one of these. One that is on none is delegated too. */
const lists = {
  preload: anyOf("--preload --require"),
  envFile: anyOf("--env --env-file"),
  passedOn: anyOf("--unstable-.+ --v8-flags --seed --location --unsafely-ignore-certificate-errors"),
  /** projects.ts reads these. */
  ofProject: anyOf("--ignore --no-check --parallel --repeats --retry --sanitize-(ops|resources) --vendor"),
  /** These are harmless only with some values. */
  byValue: anyOf("-c --config --check --frozen(-lockfile)? --lock --shuffle"),
  /** They are about reports, downloads, grants and which files to leave out, for which tsgo has its own rules. */
  needless: anyOf(`-[ARWINESPqLru]+ --allow-(all|env|ffi|hrtime|import|net|read|run|scripts|sys|write) --permission-set
    --no-prompt --doc --coverage(-raw-data-only|-threshold)? --clean --fail-fast --update-snapshots --watch(-exclude)?
    --no-clear-screen --reporter --junit-path --hide-stacktraces --trace-(leaks|ops) --shard --changed --related
    --permit-no-files --no-lock --node-modules-(dir|linker) --reload --cached-only --min-dep-age
    --inspect(-brk|-wait|-publish-uid)? --quiet --log-level --unstable`),
  delegated: anyOf(`--cert --conditions --deny-.+ --ext --filter --ignore-(env|read) --import-map
    --no-(config|npm|remote|run)`),
};

const variables = anyOf(`LANG LC_(ALL|MESSAGES) NODE_EXTRA_CA_CERTS
  DENO_(CERT|COMPAT|CONDITIONS|NO_PACKAGE_JSON|TLS_CA_STORE|UNSTABLE_.+|V8_FLAGS)`);

export interface DenoWords extends Words {
  /** What follows `--`, which the tests get as `Deno.args`. */
  args: string[];
}

export function listOfDenoFlag(name: string): keyof typeof lists | undefined {
  return listOf(lists, name);
}

export function readDenoWords(words: string[]): DenoWords {
  const [own, args] = aroundDashes(words);
  return { ...readWords(own, takesValue), args };
}

/** `config` is the path of the one that tsgo has read. */
export function denoStartUp(
  { folder, command }: RunnerStart,
  flags: Flag[],
  config: string | undefined,
  files: Files,
): StartUp {
  const startUp = new StartUp("deno", folder);
  for (const flag of [...startUpVariables(command?.env, variables), ...flags]) {
    const { name, value } = flag;
    const list = listOfDenoFlag(name) ?? "delegated";
    // Deno expands the variables in an env file, and our reader does not.
    const expands = list === "envFile" && files.text(resolve(folder, value ?? ".env"))?.includes("$");
    if (expands) startUp.refuse(flag);
    else if (list === "preload") for (const module of value?.split(",") ?? []) startUp.preload(module);
    else if (list === "envFile") startUp.readEnvFile(value ?? ".env", true);
    else if (list === "passedOn") startUp.passOn(flag);
    else if (list === "delegated" || (list === "byValue" && !hasHarmlessValue(flag, folder, config)))
      startUp.refuse(flag);
  }
  return startUp;
}

/** A value asks for the types of remote modules, another lock file, or the order that only Deno makes from a seed. */
function hasHarmlessValue({ name, value }: Flag, folder: string, config: string | undefined): boolean {
  if (name === "-c" || name === "--config") return resolve(folder, value ?? "") === config;
  return name.startsWith("--frozen") ? value === "false" : value === undefined;
}
