export function isTestFileName(name: string): boolean {
  return /(^|[._])test\.(tsx?|jsx?|[mc][tj]s)$/.test(name);
}

/** A name that other runners take for a test file's, or that just misses ours. */
export function isLookalikeName(name: string): boolean {
  return /((^|[._-])(specs?|tests)|-test|[a-z\d](Spec|Tests?))\.(tsx?|jsx?|[mc][tj]s)$/.test(name);
}

export function isSourceFileName(name: string): boolean {
  return /\.(tsx?|jsx?|[mc][tj]s)$/.test(name) && !isDeclarationFileName(name);
}

export function isDeclarationFileName(name: string): boolean {
  return /\.d\.([mc]?ts|[^./\\]+\.ts)$/.test(name);
}

export function isTypeScriptFileName(name: string): boolean {
  return /\.[mc]?tsx?$/.test(name);
}
