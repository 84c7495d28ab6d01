// What "tsgo/testing" is outside a test binary, where the harness supplies the real one.
function outsideBinary() {
  throw new Error('"tsgo/testing" works only in tests that tsgo runs: use `tsgo test`');
}

exports.short = outsideBinary;
exports.verbose = outsideBinary;
exports.testing = { short: outsideBinary, verbose: outsideBinary };
exports.synctest = { test: outsideBinary, wait: outsideBinary };
