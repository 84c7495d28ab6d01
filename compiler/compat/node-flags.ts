// The flags that a test script, or a runner's configuration, gives to Node.
import { anyOf, splitOptions } from "../../runtime/host/runtime-flags.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { StartUp } from "./start-up.ts";
import { type Flag, listOf, readWords, startUpVariables, type Words } from "./words.ts";

const takesValue = anyOf(`-[Cer] --allow-fs-(read|write) --bench-.+ --build-(sea|snapshot-config) --conditions
  --(experimental-)?config-file --(cpu|heap)-prof-.+ --(debug|inspect)-port --diagnostic-dir --disable-(proto|warning)
  --dns-result-order --env-file(-if-exists)? --eval --heapsnapshot-.+ --icu-data-dir --import --input-type
  --experimental-(default-type|package-map|policy|sea-config|specifier-resolution|test-tag-filter)
  --inspect-publish-uid --(experimental-)?loader --localstorage-file --max-http-header-size
  --max-old-space-size-percentage --network-family-autoselection-attempt-timeout --openssl-config --policy-integrity
  --redirect-warnings --report-(dir|directory|filename|signal) --require --run --secure-heap(-min)? --snapshot-blob
  --(experimental-)?test-isolation --test-coverage-(branches|exclude|functions|include|lines) --test-(name|skip)-pattern
  --test-(concurrency|global-setup|random-seed|reporter(-destination)?|rerun-failures|shard|timeout) --title
  --tls-(cipher-list|keylog) --trace-(event-.+|require-module) --tsconfig --unhandled-rejections --use-largepages
  --v8-pool-size --vfs-(load|mount) --watch-(kill-signal|path)`);

/** Each flag of every supported Node is on one of these. The first that has it decides. */
const lists = {
  preload: anyOf("-r --require --import"),
  loader: anyOf("--(experimental-)?loader"),
  condition: anyOf("-C --conditions"),
  envFile: anyOf("--env-file(-if-exists)?"),
  /** node-test/projects.ts reads these, and no other runner hears them. */
  ofTestRunner: anyOf(`--test --test-(concurrency|force-exit|global-setup|only|timeout)
    --(experimental-)?test-isolation`),
  /** Our loader does all that these allow. */
  widening: anyOf("--(experimental-)?transform-types --experimental-specifier-resolution"),
  /** tsgo does these in its own way. To run every shard hides no failure. The last two are tsx's. */
  needless: anyOf(`--enable-source-maps --inspect.* --debug-port --watch.* --trace-(warnings|deprecation|uncaught)
    --(no-)?(experimental-)?(strip|transform)-types --(experimental-)?require-module
    --experimental-(detect-module|import-meta-resolve|json-modules|modules|top-level-await)
    --experimental-test-(coverage|module-mocks|snapshots) --test-(coverage-.+|reporter.*|shard|update-snapshots)
    --tsconfig --no-cache`),
  /** These speak to Node's loader or its test runner, give it another job, or would break the harness. */
  delegated: anyOf(`--test-((name|skip)-pattern|random-seed|randomize|rerun-failures) --experimental-test-tag-filter
    --(experimental-(default-)?)?config-file --preserve-symlinks(-main)? --no-(experimental-)?(detect|require)-module
    --experimental-(addon-modules|default-type|network-imports|package-map|policy) --policy-integrity --vfs-.+
    --entry-url --input-type --frozen-intrinsics --snapshot-blob
    -[cehipv]? --bench.* --build-.+ --check --completion-bash --eval --experimental-sea-config --help --interactive
    --print --prof-process --run --v8-options --version`),
  /** They hold in the process of each file. */
  passedOn: anyOf(`--abort-on-uncaught-exception --allow-.+ --(experimental-)?permission(-audit)? --(cpu|heap)-prof.*
    --diagnostic-dir --disable-(proto|sigusr1|warning|wasm-trap-handler) --disallow-code-generation-from-strings
    --dns-result-order --enable-(etw-stack-walking|fips.*|network-family-autoselection) --expose-(gc|internals)
    --(no-)?experimental-(abortcontroller|bench|dtls|eventsource|fetch|ffi|global-.+|import-text|quic|repl-await)
    --(no-)?experimental-(print-required-tla|report|shadow-realm|sqlite|stream-iter|vfs|vm-modules|wasi-.+|wasm-.+)
    --(no-)?experimental-(.+-inspection|inspector-network-resource|web-worker|websocket|webstorage|worker)
    --force-(context-aware|fips|node-api-uncaught-exceptions-policy) --heapsnapshot-.+ --huge-max-old-generation-size
    --icu-data-dir --insecure-http-parser --interpreted-frames-native-stack --jitless --localstorage-file
    --max-(heap-size|http-header-size|(old|semi)-space-size.*) --(no-)?network-family-autoselection.*
    --no-(addons|deprecation|extra-info-on-fatal-exception|force-async-hooks-checks|global-search-paths|warnings)
    --(no-)?(async-context-frame|webstorage|worker-snapshot) --node-memory-debug --openssl-.+ --pending-deprecation
    --perf-.+ --prof --redirect-warnings --report-.+ --secure-heap(-min)? --stack-trace-limit --throw-deprecation
    --title --tls-.+ --trace-.+ --track-heap-objects --unhandled-rejections --use-.+ --v8-pool-size
    --zero-fill-buffers`),
};

const variables = anyOf(`LANG LC_(ALL|MESSAGES) OPENSSL_CONF SSL_CERT_(DIR|FILE)
  NODE_(EXTRA_CA_CERTS|ICU_DATA|PATH|PENDING_DEPRECATION|PRESERVE_SYMLINKS(_MAIN)?|USE_(ENV_PROXY|SYSTEM_CA))`);

export function listOfNodeFlag(name: string): keyof typeof lists | undefined {
  return listOf(lists, name);
}

/** Node takes no flag after a file. */
export function readNodeWords(words: string[]): Words {
  return readWords(words, takesValue, true);
}

/** The variables that act as flags, the flags of a command's NODE_OPTIONS, and then those among some words. */
export function nodeFlagsOf(env: NodeJS.ProcessEnv | undefined, words: string[] = []): Flag[] {
  const { flags } = readWords([...splitOptions(env?.NODE_OPTIONS ?? ""), ...words], takesValue);
  return [...startUpVariables(env, variables), ...flags];
}

export function nodeStartUp(runner: Runner, folder: string, flags: Flag[]): StartUp {
  const startUp = new StartUp(runner, folder);
  for (const flag of flags) {
    const { name, value = "" } = flag;
    const list = listOfNodeFlag(name) ?? (mayBeOfV8(name) ? "passedOn" : "delegated");
    if (list === "preload") startUp.preload(value);
    else if (list === "loader") startUp.addLoader(flag);
    else if (list === "condition") startUp.conditions.push(value);
    else if (list === "envFile") startUp.readEnvFile(value, name.endsWith("if-exists"));
    else if (list === "widening") startUp.widenLoading();
    else if (list === "passedOn") startUp.passOn(flag);
    else if (list === "delegated") startUp.refuse(flag);
  }
  return startUp;
}

/** V8 has hundreds, and knows of no loader or runner. Node itself refuses one that is nobody's. */
function mayBeOfV8(name: string): boolean {
  const isOfNode = process.allowedNodeEnvironmentFlags.has(name) || /^--(no-)?(experimental|test)-/.test(name);
  return name.startsWith("--harmony") || (name.startsWith("--") && !isOfNode);
}
