export type GitVersion = readonly [major: number, minor: number];

/** The first version of git with each thing we use. */
const SINCE = {
  supported: [2, 34],
  fetchUnpopulatedSubmodules: [2, 36],
  soleRemoteIsDefault: [2, 37],
  autoSetupRemote: [2, 37],
  mergeTree: [2, 38],
  fetchPorcelain: [2, 41],
  fetchAllSetting: [2, 44],
  lsRemoteBranches: [2, 46],
  maintenanceDetach: [2, 47],
  followRemoteHead: [2, 48],
  fetchOutlastsUnstoredRef: [2, 53],
  fetchFollowRemoteHead: [2, 56],
} as const satisfies Record<string, GitVersion>;

export type Feature = keyof typeof SINCE;

export const OLDEST_GIT = SINCE.supported.join('.');

/** Reads `git version 2.39.5`, with any vendor's suffix. */
export function parseVersion(output: string): GitVersion | undefined {
  const match = /^git version (\d+)\.(\d+)/.exec(output);
  return match ? [Number(match[1]), Number(match[2])] : undefined;
}

export function hasFeature([major, minor]: GitVersion, feature: Feature): boolean {
  const [sinceMajor, sinceMinor] = SINCE[feature];
  return major > sinceMajor || (major === sinceMajor && minor >= sinceMinor);
}
