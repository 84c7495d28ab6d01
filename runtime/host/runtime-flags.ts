// The flags of each runtime that are known to load nothing and to write nothing. Any other may.
import type { runtimeName } from "./platform.ts";

type Kind = typeof runtimeName;

/** Matches the whole of any of the expressions, which spaces part. */
export function anyOf(text: string): RegExp {
  return new RegExp(`^(${text.trim().split(/\s+/).join("|")})$`);
}

const v8Flags =
  "--expose-gc --max-old-space-size --max-semi-space-size --stack-size --stack-trace-limit --jitless --harmony.*";

const harmless: Record<Kind, RegExp> = {
  node: anyOf(`${v8Flags} -C --conditions --disable-proto --disable-warning --disallow-code-generation-from-strings
    --dns-result-order --enable-source-maps --max-http-header-size --no-addons --no-deprecation --no-warnings
    --no-experimental-[a-z-]+ --no-network-family-autoselection --pending-deprecation --preserve-symlinks(-main)?
    --experimental-(detect-module|eventsource|fetch|global-webcrypto|require-module|sqlite|strip-types|transform-types|vm-modules|wasm-modules|websocket)
    --throw-deprecation --title --trace-(deprecation|exit|uncaught|warnings) --unhandled-rejections --use-bundled-ca
    --zero-fill-buffers`),
  deno: anyOf(`run -[ARWNESI]+ --(allow|deny)-[a-z]+ --unstable-[a-z-]+ -q --quiet --cached-only --conditions --no-check
    --no-code-cache --no-config --no-lock --no-npm --no-prompt --no-remote --seed --v8-flags`),
  bun: anyOf(`--conditions --console-depth --expose-gc --no-addons --no-deprecation --no-env-file --no-install --smol
    --throw-deprecation --title --unhandled-rejections --zero-fill-buffers`),
};

/** Those of the harmless ones whose value may be the next word. */
const takesValue = anyOf(
  "-C --conditions --disable-warning --dns-result-order --max-http-header-size --seed --title --unhandled-rejections",
);

/** The first word that is not known to be harmless. */
export function unknownFlag(kind: Kind, words: string[]): string | undefined {
  return words.find((word, index) => {
    if (takesValue.test(words[index - 1] ?? "")) return false;
    const name = flagName(word);
    if (name !== "--v8-flags") return !harmless[kind].test(name);
    return !valueOf(word)
      .split(",")
      .every((flag) => anyOf(v8Flags).test(flagName(flag)));
  });
}

/** Node takes `_` for `-`. */
export function flagName(word: string): string {
  return word.split("=")[0]!.replaceAll("_", "-");
}

/** What follows the `=` of a flag, or else the whole word. */
export function valueOf(word: string): string {
  return word.slice(word.indexOf("=") + 1);
}

/** The values of a flag that has these names, each after an `=` or as the next word. */
export function flagValues(words: string[], names: string[]): string[] {
  return words.flatMap((word, index) => {
    if (!names.includes(flagName(word))) return [];
    return word.includes("=") ? valueOf(word) : (words[index + 1] ?? []);
  });
}

/** The reverse of `splitOptions`. */
export function joinOptions(words: string[]): string {
  return words.map((word) => (/[\s"]/.test(word) ? `"${word.replace(/["\\]/g, "\\$&")}"` : word)).join(" ");
}

/** The words of NODE_OPTIONS or BUN_OPTIONS, where quotes keep spaces in. */
export function splitOptions(text: string): string[] {
  const words = text.match(/(?:"(?:\\.|[^"\\])*"|[^\s])+/g) ?? [];
  return words.map((word) => word.replace(/"((?:\\.|[^"\\])*)"/g, (_, inner: string) => inner.replace(/\\(.)/g, "$1")));
}
