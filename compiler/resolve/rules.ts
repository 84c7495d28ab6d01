// How another runner would find a module, where that differs from our way.

export interface Alias {
  /** A regular expression over the specifier. */
  pattern: string;
  flags?: string;
  /** Each takes the place of what matched, and the first that is found counts. */
  replacements: string[];
}

export interface ResolveRules {
  /** Whether it has none of TypeScript's ways, such as a tsconfig's `paths`, or a package's export for the other mode. */
  ignoresTsconfig?: boolean;
  aliases?: Alias[];
  /** Tried in this order on a path, before ours. */
  extensions?: string[];
  /** Whether ours are not tried after them, so that "./a.js" never means a.ts. */
  hasNoOtherExtensions?: boolean;
  /** Whether all those hold for dependencies too. */
  aliasesAll?: boolean;
  /** For `exports` and `imports`. One that starts with "!" is taken out. */
  conditions?: string[];
  /** Where to look for a name that no package has. */
  modulePaths?: string[];
}

/** The specifiers to try in place of one that an alias matches. */
export function aliased(specifier: string, aliases: Alias[]): string[] | undefined {
  for (const { pattern, flags, replacements } of aliases) {
    const expression = new RegExp(pattern, flags);
    if (expression.test(specifier))
      return replacements.map((replacement) => specifier.replace(expression, replacement));
  }
  return undefined;
}
