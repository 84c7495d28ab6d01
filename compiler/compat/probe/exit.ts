/** Thrown in place of `process.exit`, so that the probe can still reply. */
export class ExitCalled extends Error {
  constructor(code: unknown) {
    super(`it exited with code ${code}`);
  }
}

/** Keeps a runner from ending the process. The function that it gives ends it, once its exit listeners have run. */
export function takeOverExit(): () => void {
  const own = process as NodeJS.Process & { reallyExit(code: number): void };
  const { exit, kill, reallyExit } = own;
  let isEnding = false;
  own.exit = (code) => {
    throw new ExitCalled(code);
  };
  // Node 24 can deadlock in this last step (nodejs/node#54918), and nobody waits for an idle probe.
  own.reallyExit = (code) => (isEnding ? kill(own.pid, "SIGKILL") : reallyExit(code));
  return () => {
    isEnding = true;
    exit(0);
  };
}
