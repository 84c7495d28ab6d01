// Jest's options, by their names on its command line and in the configurations that it has resolved.
import { isOff, OptionTable } from "../option-table.ts";

const inPackage =
  (names: string) =>
  (path: string): boolean =>
    new RegExp(`[\\\\/](${names.replaceAll("/", "[\\\\/]")})([\\\\/]|$)`).test(path);

/** With one of these, the probe has Jest list the files. */
export const choosersOfFiles = ["filter", "findRelatedTests", "runTestsByPath"];

export const jestOptions = new OptionTable({
  honoured: `automock ci clearMocks config cwd detectOpenHandles displayName env expand extensionsToTreatAsEsm fakeTimers
    globalSetup globalTeardown globals haste.defaultPlatform haste.platforms ignoreProjects injectGlobals maxConcurrency
    maxWorkers moduleDirectories moduleFileExtensions moduleNameMapper modulePathIgnorePatterns modulePaths nonFlagArgs
    passWithNoTests preset prettierPath projects randomize resetMocks resetModules resolver restoreMocks rootDir roots
    runInBand seed selectProjects setupFiles setupFilesAfterEnv skipFilter snapshotFormat snapshotResolver
    snapshotSerializers testEnvironment testEnvironmentOptions testMatch testNamePattern testPathIgnorePatterns
    testPathPattern testPathPatterns testRegex testTimeout transform transformIgnorePatterns unmockedModulePathPatterns
    updateSnapshot waitForUnhandledRejections ${choosersOfFiles.join(" ")}`,
  harmless: `all bail cache cacheDirectory changedFilesWithAncestor changedSince collectCoverage collectCoverageFrom color
    colors coverage coverageDirectory coveragePathIgnorePatterns coverageProvider coverageReporters coverageThreshold
    debug dependencyExtractor errorOnDeprecated forceCoverageMatch forceExit haste.computeSha1 haste.enableSymlinks
    haste.forceNodeFilesystemAPI haste.retainAllFiles id json lastCommit logHeapUsage noSCM noStackTrace notify
    notifyMode onlyChanged onlyFailures openHandlesTimeout outputFile replname reporters runnerOptions shard showSeed
    silent slowTestThreshold testFailureExitCode testLocationInResults useStderr verbose watch watchAll
    watchPathIgnorePatterns watchPlugins watchman workerGracefulExitTimeout workerIdleMemoryLimit workerThreads`,
  harmlessIf: {
    clearCache: isOff,
    collectTests: isOff,
    detectLeaks: isOff,
    "haste.hasteImplModulePath": isOff,
    "haste.hasteMapModulePath": isOff,
    "haste.throwOnModuleCollision": isOff,
    init: isOff,
    listTests: isOff,
    runner: inPackage("jest-runner"),
    runtime: isOff,
    sandboxInjectedGlobals: isOff,
    showConfig: isOff,
    skipNodeResolution: isOff,
    // These only write a report. Another may change the verdict.
    testResultsProcessor: inPackage("jest-(junit|sonar|sonar-reporter|html-reporter|teamcity|teamcity-reporter)"),
    testRunner: inPackage("jest-circus"),
    // It promises no order.
    testSequencer: inPackage("@jest/test-sequencer"),
  },
});
