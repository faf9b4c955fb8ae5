import type { Cause } from '../model/causes';

export interface Marker {
  /** `reason`: the words in brackets on the ref's own line. `lines`: what the server printed. */
  where: 'reason' | 'lines';
  /** May capture the `ref` or `branch` that it is about, and the `other` ref in the way or its pushed `peer`. */
  pattern: RegExp;
  cause: Cause;
}

const reason = (pattern: RegExp, cause: Cause): Marker => ({ where: 'reason', pattern, cause });
const line = (pattern: RegExp, cause: Cause): Marker => ({ where: 'lines', pattern, cause });

/** Why our own git did not send a ref. */
export const LOCAL_REASONS: Record<string, Cause> = {
  'fetch first': 'fetch-first',
  'non-fast-forward': 'non-fast-forward',
  'needs force': 'non-fast-forward',
  'stale info': 'stale-lease',
  'remote ref updated since checkout': 'stale-lease',
  'already exists': 'tag-exists',
  'new shallow roots not allowed': 'shallow',
  'remote does not support deleting refs': 'delete-denied',
};

/** Why a server refused a ref. The first row that applies wins, so the specific come before the general. */
export const SERVER_MARKERS: Marker[] = [
  // git receive-pack's own rules
  reason(/^non-fast-forward$/, 'force-denied'),
  reason(/^deletion (of the current branch )?prohibited$/, 'delete-denied'),
  reason(
    /^(branch is currently checked out|Working directory has|Could not update working tree|Up-to-date check failed)/,
    'checked-out',
  ),
  reason(/^shallow update not allowed$/, 'shallow'),
  reason(/^deny (updating|deleting) a hidden ref$/, 'hidden-ref'),
  reason(/^funny refname$/, 'bad-refspec'),
  reason(/^missing necessary objects$/, 'missing-objects'),
  // Its ref storage. The reason can be wrong: a locked ref is `reference already exists` on git 2.55.
  line(/(?:^| )'(?<other>refs\/[^ ]+)' exists; cannot create '(?<ref>refs\/[^ ]+)'/, 'name-conflict'),
  line(/cannot process '(?<ref>refs\/[^ ]+)' and '(?<peer>refs\/[^ ]+)' at the same time/, 'name-conflict'),
  line(/cannot lock ref '(?<ref>[^ ]+)': Unable to create .*\.lock': File exists/, 'ref-locked'),
  line(
    /cannot lock ref '(?<ref>[^ ]+)': (is at \w+ but expected|reference already exists|reference is missing|unable to resolve reference '[^ ]+'$)/,
    'ref-moved',
  ),
  line(/cannot (lock|update) (the )?ref '(?<ref>[^ ]+)': /, 'unknown'),
  line(/^error: (cannot lock references|Unable to create .*packed-refs\.lock': File exists)/, 'ref-locked'),
  reason(/^refname conflict/, 'name-conflict'),
  reason(/^(incorrect old value provided|reference does not exist)$/, 'ref-moved'),
  line(/pack exceeds maximum allowed size/, 'large-file'),
  // GitHub
  line(/Push cannot contain secrets/i, 'secret'),
  line(/\bGH009\b/, 'secret'),
  // As a warning it is about a file that is large, yet allowed.
  line(/(?<!warning: )\bGH001\b/, 'large-file'),
  line(/\bGH007\b/, 'private-email'),
  line(/\bGH008\b/, 'missing-lfs-objects'),
  line(/\bGH0(06|13)\b(.* for (?<ref>refs\/[^ ]*[^ .]))?/, 'protected-branch'),
  reason(/push declined due to email privacy restrictions/, 'private-email'),
  reason(/protected branch hook declined|push declined due to repository rule violations/, 'protected-branch'),
  // GitLab
  line(/PUSH BLOCKED: Secrets detected/, 'secret'),
  line(/^GitLab: .*not allowed to force push/, 'protected-branch'),
  line(/^GitLab: .*not allowed to push code to protected branches/, 'protected-branch'),
  line(/^GitLab: .*LFS objects are missing/, 'missing-lfs-objects'),
  line(/^GitLab: .*exceeds? the [\d.]+ ?MiB limit/, 'large-file'),
  // Gerrit
  reason(/missing Change-Id/, 'missing-change-id'),
  reason(/no new changes/, 'no-new-changes'),
  reason(/change [^ ]+ closed/, 'change-closed'),
  reason(/prohibited by Gerrit/, 'protected-branch'),
  // Bitbucket
  line(/(Branch (?<ref>refs\/[^ ]+) )?can only be modified through pull requests/, 'protected-branch'),
  line(/over the size limit/, 'large-file'),
  // Azure DevOps
  reason(/\bVS403654\b/, 'secret'),
  reason(/\bTF402455\b/, 'protected-branch'),
  reason(/\bTF401027\b/, 'permission'),
  // Gitea and Forgejo
  line(/^(Gitea|Forgejo): (branch (?<branch>[^ ]+) )?.*is protected from force push/i, 'protected-branch'),
  line(/^(Gitea|Forgejo): .*Not allowed to push to protected branch( (?<branch>[^ ]*[^ .]))?/, 'protected-branch'),
  line(/^(Gitea|Forgejo): .*Quota exceeded/, 'quota'),
  // Hooks that we know nothing more about
  reason(/^(fail to run proc-receive hook|proc-receive failed to report status)$/, 'hook-failed'),
  reason(
    /^(unpacker error|failed to (update ref|delete)|reference already exists|atomic transaction failed|unable to migrate objects.*)$/,
    'unknown',
  ),
];
