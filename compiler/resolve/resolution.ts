/** A module's file. `url` is set for one that Deno has fetched, whose file is in Deno's cache. */
export interface Located {
  file: string;
  url?: string;
  /** Its path in a binary, for one that lives outside the project and must not show where. */
  alias?: { prefix: string; folder: string };
  extension?: string;
}

export type Resolution =
  | ({ kind: "file" } & Located)
  /** Left to the runtime: a built-in, or a `data:` URL. */
  | { kind: "builtin"; name: string }
  /** `isInstalled` is for a package that is there, and refuses the specifier. */
  | { kind: "missing"; reason: string; isInstalled?: boolean };
