// A real terminal with a shell in it, through tmux.
import { join } from "node:path";
import { until } from "./until.js";

export class Terminal {
  /** What it showed at the last look. */
  screen = "";
  #sandbox;

  static async open(sandbox) {
    const terminal = new Terminal();
    terminal.#sandbox = sandbox;
    await terminal.tmux("new-session", "-d", "-x", "100", "-y", "40", "sh");
    return terminal;
  }

  async tmux(...args) {
    const { stdout } = await this.#sandbox.expect(0, ["tmux", "-u", "-S", join(this.#sandbox.base, "tmux"), ...args]);
    return stdout;
  }

  press(...keys) {
    return this.tmux("send-keys", ...keys);
  }

  /** Waits for the screen to match. `flags` are those of tmux's capture-pane. */
  shows(pattern, ...flags) {
    return until(
      async () => pattern.test((this.screen = await this.tmux("capture-pane", "-p", ...flags))),
      () => `${pattern} on\n${this.screen}`,
    );
  }
}
