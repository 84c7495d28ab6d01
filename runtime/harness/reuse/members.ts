// What is known of each function and accessor that a test can reach. To use one that is not listed is a taint.
import { words } from "../inputs/classes.ts";
import { harmlessMembers } from "./harmless-members.ts";

/** To load any other is a taint. */
export const knownBuiltins: Set<string> = words(`
  assert assert/strict async_hooks buffer child_process console constants crypto diagnostics_channel dns dns/promises
  events fs fs/promises http http2 https module net os path path/posix path/win32 perf_hooks process punycode
  querystring readline readline/promises stream stream/consumers stream/promises stream/web string_decoder timers
  timers/promises tls tty url util util/types v8 vm worker_threads zlib`);

/**
 * Each changes a setting of the process, starts work that does not keep the process alive, or gives instances of
 * classes that the baseline lacks.
 */
const taintingMembers: Record<string, string> = {
  AbortSignal: "timeout",
  Atomics: "waitAsync",
  Channel: "bindStore subscribe",
  FinalizationRegistry: "register",
  GCProfiler: "start",
  Immediate: "unref",
  LockManager: "request",
  Module: "_initPaths enableCompileCache register registerHooks setSourceMapsSupport syncBuiltinESMExports",
  Performance: "markResourceTiming setResourceTimingBufferSize",
  PerformanceObserver: "observe",
  Socket: "unref",
  Storage: "setItem",
  Stream: "setDefaultHighWaterMark",
  Timeout: "refresh",
  async_hooks: "createHook executionAsyncResource",
  child_process: "_forkChild",
  console: "count group groupCollapsed profile time",
  crypto: "createMac setEngine setFips",
  dns: "setDefaultResultOrder setServers",
  finalization: "register registerBeforeExit",
  globalThis: "WebSocket fetch",
  http: "WebSocket setGlobalProxyFromEnv setMaxIdleHTTPParsers",
  http2: "connect createSecureServer createServer performServerHandshake",
  main: "_compile load require",
  net: `BoundSocket _TransferredBoundSocket _createServerHandle _setSimultaneousAccepts setDefaultAutoSelectFamily
    setDefaultAutoSelectFamilyAttemptTimeout`,
  os: "setPriority",
  perf_hooks: "createSlidingWindowHistogram importHistogram monitorEventLoopDelay",
  process: `_debugEnd _debugProcess _linkedBinding addUncaughtExceptionCaptureCallback dlopen execve initgroups
    loadEnvFile setSourceMapsEnabled setUncaughtExceptionCaptureCallback setegid seteuid setgid setgroups setuid umask`,
  promiseHooks: "createHook onAfter onBefore onInit onSettled",
  promises: "setDefaultResultOrder setServers",
  timers: "_unrefActive active enroll",
  tls: "setDefaultCACertificates",
  util: "debounce setTraceSigInt throttle",
  v8: `setFlagsFromString setHeapProfileNearHeapLimit setHeapSnapshotNearHeapLimit startCpuProfile startHeapProfile
    stopCoverage`,
  worker_threads: "setEnvironmentData",
  zlib: "setMaxZipContentSize",
};

/** The language's own, which has no settings. The last two hold listeners, which are no API. */
const harmlessOwners = words(`
  Array ArrayBuffer AsyncDisposableStack AsyncGenerator Atomics BigInt Boolean CallSite Collator DataView Date
  DateTimeFormat DisplayNames DisposableStack Duration DurationFormat Error Exception FinalizationRegistry Function
  Generator Global Instant Intl Iterator JSON ListFormat Locale Map Math Memory Number NumberFormat Object PlainDate
  PlainDateTime PlainMonthDay PlainTime PlainYearMonth PluralRules Promise Proxy Reflect RegExp RelativeTimeFormat
  SafeMap Segmenter Set SharedArrayBuffer String Symbol Table Temporal Temporal.Now TypedArray Uint8Array WeakMap
  WeakRef WeakSet WebAssembly ZonedDateTime _events item`);

/** Node puts these on functions of any name. */
const harmlessEverywhere = words("listener withoutStackTrace");

/** Other names under which the same members are found. */
const aliases = new Map(
  Object.entries({ Assert: "assert", ok: "assert", strict: "assert", posix: "path", win32: "path" }),
);

export type MemberClass = "harmless" | "tainting";

const classesByOwner = new Map<string, Map<string, MemberClass>>();

export function classOfMember(owner: string, key: string): MemberClass | undefined {
  if (!classesByOwner.has(owner)) classesByOwner.set(owner, classesOf(listedName(owner)));
  const listed = classesByOwner.get(owner)!.get(key);
  return listed ?? (harmlessOwners.has(owner) || harmlessEverywhere.has(key) ? "harmless" : undefined);
}

function listedName(owner: string): string {
  return /^Iterator | Iterator$/.test(owner) ? "prototype" : (aliases.get(owner) ?? owner);
}

function classesOf(owner: string): Map<string, MemberClass> {
  const classes = new Map<string, MemberClass>();
  const enter = (table: Record<string, string>, kind: MemberClass): void => {
    if (Object.hasOwn(table, owner)) for (const key of table[owner]!.split(/\s+/)) classes.set(key, kind);
  };
  enter(harmlessMembers, "harmless");
  enter(taintingMembers, "tainting");
  return classes;
}
