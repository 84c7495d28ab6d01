// The flags that a test script, or a runner's configuration, gives to Node.
import { anyOf, splitOptions } from "../../runtime/host/runtime-flags.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { StartUp } from "./start-up.ts";
import { type Flag, readWords, type Words } from "./words.ts";

const takesValue = anyOf(`-r -C --require --import --loader --experimental-loader --conditions --env-file(-if-exists)?
  --disable-(proto|warning) --dns-result-order --localstorage-file --max-http-header-size --redirect-warnings --title
  --unhandled-rejections --(experimental-)?test-isolation --experimental-(default-type|specifier-resolution) --tsconfig
  --test-(concurrency|coverage-[a-z]+|global-setup|(name|skip)-pattern|random-seed|reporter(-destination)?)
  --test-(rerun-failures|shard|timeout) --experimental-test-tag-filter`);

/** tsgo does these in its own way. The last two are tsx's. */
const needless =
  anyOf(`--enable-source-maps --inspect.* --watch.* --trace-(warnings|deprecation|uncaught) --no-strip-types
  --(no-)?experimental-(strip|transform)-types --experimental-(detect-module|require-module|specifier-resolution)
  --experimental-(import-meta-resolve|json-modules|modules|top-level-await) --test --(experimental-)?test-isolation
  --experimental-test-(coverage|module-mocks|snapshots) --test-(coverage-.+|random.+|reporter.*|shard|update-snapshots)
  --tsconfig --no-cache`);

/** These speak to Node's loader or to its test runner, and neither is at work. */
const unheard =
  anyOf(`--(experimental-)?test-.+ --preserve-symlinks(-main)? --experimental-(default-type|policy|config-file)
  --no-experimental-(detect|require)-module --no-require-module`);

export function readNodeWords(words: string[]): Words {
  return readWords(words, takesValue);
}

/** Those of a command's NODE_OPTIONS, and then those among some words. */
export function nodeFlagsOf(env: NodeJS.ProcessEnv | undefined, words: string[] = []): Flag[] {
  return readNodeWords([...splitOptions(env?.NODE_OPTIONS ?? ""), ...words]).flags;
}

export function nodeStartUp(runner: Runner, folder: string, flags: Flag[]): StartUp {
  const startUp = new StartUp(runner, folder);
  for (const flag of flags) {
    const { name, value = "" } = flag;
    if (/^(-r|--require|--import)$/.test(name)) startUp.preload(value);
    else if (/^--(experimental-)?loader$/.test(name)) startUp.addLoader(flag);
    else if (/^(-C|--conditions)$/.test(name)) startUp.conditions.push(value);
    else if (name.startsWith("--env-file")) startUp.readEnvFile(value, name.endsWith("if-exists"));
    else if (needless.test(name)) continue;
    else if (unheard.test(name)) startUp.refuse(flag);
    else startUp.passOn(flag);
  }
  return startUp;
}
