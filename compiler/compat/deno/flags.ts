// The flags of a task's `deno test`.
import { resolve } from "node:path";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import { StartUp } from "../start-up.ts";
import { type Flag, readWords, type Words } from "../words.ts";

const takesValue = anyOf(`-c -L --cert --conditions --config --coverage-threshold --ext --filter --ignore --import-map
  --junit-path --location --log-level --min-dep-age --node-modules-linker --preload --related --repeats --reporter
  --require --retry --seed --shard`);

const passedOn = anyOf("--unstable-.+ --v8-flags --seed --location --unsafely-ignore-certificate-errors");

/** projects.ts reads these. */
const readElsewhere = anyOf("--ignore --no-check --parallel --repeats --retry --sanitize-(ops|resources)");

/** They are about reports, downloads, permissions and which files have changed, for which tsgo has its own rules. */
const needless =
  anyOf(`-[ARWINESPqLru]+ --(allow|deny)-.+ --ignore-(env|read) --permission-set --no-prompt --doc --check
  --coverage.* --clean --fail-fast --shuffle --update-snapshots --watch.* --no-clear-screen --reporter --junit-path
  --hide-stacktraces --trace-(leaks|ops) --shard --changed --related --permit-no-files --no-(remote|npm|lock) --lock
  --node-modules-.+ --vendor --reload --frozen.* --cached-only --min-dep-age --inspect.* --quiet --log-level --unstable`);

export function readDenoWords(words: string[]): Words {
  return readWords(words, takesValue);
}

/** `config` is the path of the one that tsgo has read. */
export function denoStartUp(folder: string, flags: Flag[], config: string | undefined): StartUp {
  const startUp = new StartUp("deno", folder);
  for (const flag of flags) {
    const { name, value } = flag;
    const namesSameConfig = /^(-c|--config)$/.test(name) && resolve(folder, value ?? "") === config;
    if (/^--(preload|require)$/.test(name)) for (const module of value?.split(",") ?? []) startUp.preload(module);
    else if (/^--env(-file)?$/.test(name)) startUp.readEnvFile(value ?? ".env", true);
    else if (passedOn.test(name)) startUp.passOn(flag);
    else if (!readElsewhere.test(name) && !needless.test(name) && !namesSameConfig) startUp.refuse(flag);
  }
  return startUp;
}
