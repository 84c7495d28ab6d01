/** Thrown in place of `process.exit`, so that the probe can still reply. */
export class ExitCalled extends Error {
  constructor(code: unknown) {
    super(`it exited with code ${code}`);
  }
}
