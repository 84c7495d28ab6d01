// Vitest's options, by their names in the configuration that it has resolved. That has those of its command line too.
import { isOff, isOn, OptionTable } from "../option-table.ts";

const poolOptions = (names: string): string =>
  ["threads", "forks", "vmThreads", "vmForks"]
    .flatMap((pool) => names.split(" ").map((name) => `poolOptions.${pool}.${name}`))
    .join(" ");

/** What Vitest has worked out from the others. */
const derived = `_apiRequested _browserContribution _cliFilters _moduleRunnerOptions _rawTestConfig _scriptDefines base
  cliOptions defines providedOptions resolvedProjects snapshotOptions uiOptions viteDefine viteOverrides`;

/** No release that tsgo runs reads these any more. */
const removed = `cwd experimentalVmThreads maxThreads minThreads outputDiffLines outputDiffMaxLines outputDiffMaxSize
  outputTruncateLength singleThread threads transformMode useAtomics watchExclude deps.registerNodeLoader
  deps.experimentalOptimizer`;

export const vitestOptions = new OptionTable({
  // The probe looks further at browser, onConsoleLog, pool and poolRunner, and at typecheck for the files of that.
  honoured: `alias allowOnly browser chaiConfig clearMocks cliExclude config configLoader css
    dangerouslyIgnoreUnhandledErrors deps.external deps.fallbackCJS deps.inline deps.moduleDirectories diff dir dom env
    environment environmentMatchGlobs environmentOptions exclude execArgv expandSnapshotDiff expect extends fakeTimers
    fileParallelism globalSetup globals hookTimeout include includeSource includeTaskLocation maxConcurrency maxWorkers
    mockReset mode name onConsoleLog passWithNoTests pool poolRunner project projects provide repeats
    resolveSnapshotPath restoreMocks retry root sequence.concurrent sequence.hooks sequence.seed sequence.setupFiles
    sequence.shuffle server.deps setupFiles snapshotEnvironment snapshotFormat snapshotSerializers strictTags tags
    tagsFilter taskTitleValueFormatTruncate testNamePattern testTimeout typecheck unstubEnvs unstubGlobals update
    workspace ${poolOptions("execArgv maxForks maxThreads singleFork singleThread")}`,
  harmless: `api attachmentsDir bail benchmark cache changed clearScreen color compare coverage deps.optimizer
    detectAsyncLeaks disableConsoleIntercept experimental.diagnostics experimental.fsModuleCache
    experimental.fsModuleCachePath experimental.importDurations.limit experimental.importDurations.print
    experimental.importDurations.thresholds experimental.nodeLoader experimental.openTelemetry
    experimental.printImportBreakdown experimental.recordDependencies experimental.traceTimeline
    experimental.vcsProvider forceRerunTriggers fsModuleCache fsModuleCachePath hideSkippedTests inspect inspectBrk
    inspector isolate lastFailed logHeapUsage mergeReportsLabel minWorkers onStackTrace open outputFile outputJson
    printConsoleTrace related reporter reporters run server.debug server.sourcemap shard sharedViteServer silent
    sinceLastRun slowTestThreshold standalone teardownTimeout ui uiBase vmMemoryLimit watch watchTriggerPatterns
    ${poolOptions("isolate memoryLimit minForks minThreads useAtomics")} ${derived} ${removed}`,
  harmlessIf: {
    clearCache: isOff,
    "deps.interopDefault": isOn,
    "deps.web.transformAssets": isOn,
    "deps.web.transformCss": isOn,
    "deps.web.transformGlobPattern": isOff,
    "experimental.importDurations.failOnDanger": isOff,
    "experimental.preParse": isOff,
    "experimental.viteModuleRunner": isOn,
    injectCjsGlobals: isOn,
    listTags: isOff,
    mergeReports: isOff,
    onUnhandledError: isOff,
    poolMatchGlobs: isOff,
    runner: isOff,
    "sequence.groupOrder": isOff,
    // Neither of Vitest's own promises an order.
    "sequence.sequencer": (sequencer) => /^(Base|Random)Sequencer$/.test(sequencer.name),
    "testTransformMode.ssr": isOff,
    "testTransformMode.web": isOff,
  },
});

/** These matter only to the files that Vitest checks. */
export const typecheckOptions = new OptionTable({
  honoured: "enabled exclude ignoreSourceErrors include only tsconfig",
  harmless: "spawnTimeout",
  harmlessIf: { allowJs: isOff, build: isOff, checker: (checker) => /^(tsc|tsgo)$/.test(checker) },
});
