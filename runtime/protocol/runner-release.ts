// One release of another runner. tsgo uses internals of Vitest, Jest and Mocha, which any release may move or remove.

/** The runner cannot run under tsgo. The message is all that the user needs. */
export class UnusableRunner extends Error {}

export class RunnerRelease {
  readonly name: string;
  readonly version: string;

  constructor(name: string, version: string) {
    this.name = name;
    this.version = version;
  }

  /** `feature` is a major and a minor version, such as "29.4". */
  isAtLeast(feature: string): boolean {
    return compareFeatureVersions(this.version, feature) >= 0;
  }

  /** The error for a module or an export that is not there. */
  lacks(what: string): UnusableRunner {
    const { name, version } = this;
    const remedy = `reinstall ${name}, or use a version that tsgo's docs/compat.md lists as tested`;
    return new UnusableRunner(`${name} ${version} has no ${what}, which tsgo needs: ${remedy}`);
  }

  /** Throws unless `owner` has all these members. */
  need(owner: unknown, ownerName: string, members: string[]): void {
    const missing = members.find((member) => Object(owner)[member] === undefined);
    if (missing !== undefined) throw this.lacks(`${missing} in ${ownerName}`);
  }
}

/** Compares by the major and the minor version, since a patch release changes no feature. */
export function compareFeatureVersions(left: string, right: string): number {
  const [leftMajor, leftMinor] = left.split(".").map(Number);
  const [rightMajor, rightMinor] = right.split(".").map(Number);
  return leftMajor! - rightMajor! || leftMinor! - rightMinor!;
}
