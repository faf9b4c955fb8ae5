import type { Cause } from '../model/causes';
import type { Forge } from '../model/report';

export interface Marker {
  /** May capture the `ref`, `branch` or `tag` that it is about, and the `other` ref in the way or its pushed `peer`. */
  pattern: RegExp;
  cause: Cause;
  /** The only kind of server that says this. */
  forge?: Forge;
  /** It counts only in brackets on the ref's own line, and not among the lines that the server printed. */
  isReason?: true;
  /** It names no ref, but can only be about one that starts like this. */
  within?: string;
}

const words = (pattern: RegExp, cause: Cause, forge?: Forge): Marker => ({ pattern, cause, forge });
const reason = (pattern: RegExp, cause: Cause, forge?: Forge): Marker => ({ pattern, cause, forge, isReason: true });

/** A hook also tells of checks that it starts or that pass: `Scanning for…`, `No secrets found`. */
const NO_FINDING = String.raw`(?:^|\s)(?:no|0|checking|scanning|looking|searching)\s|(?:: (?:0|none)|[\s.](?:ok|passed))\W?$`;
const finding = (source: string, cause: Cause): Marker =>
  words(new RegExp(`^(?!.*(?:${NO_FINDING})).*(?:${source})`, 'i'), cause);

const SECRET = String.raw`(?:secrets?|credentials?|passwords?|(?:private|api|access|secret|aws)[ _-](?:keys?|tokens?))`;
/** The word, or a name with an extension. */
const FILE = String.raw`(?:\b(?:files?|blobs?)\b(?! (?:names?|paths?|count|list)\b).{0,200}|\S\.[a-z]\w{0,7}['"]?(?: \(.{0,30}\))?)`;

export const PACK_TOO_LARGE = /pack exceeds maximum allowed size|\bTF402462\b/;
/** JGit's words, and so Gerrit's. Git may print them as its own, after `remote unpack failed`. */
export const OBJECT_TOO_LARGE = /\bObject too large\b/;

/** What the server said, including the line that git prints as its own. */
export function serverLinesIn({ remote, local }: { remote: string[]; local: string[] }): string[] {
  return [...remote, ...local.filter((line) => OBJECT_TOO_LARGE.test(line))];
}

/** The name of a file is at fault, whatever it holds. */
export const RESTRICTED_PATH = /\bFile (path|extension) is restricted|\bFile name .* was (prohibited|blacklisted) by/;
/** `error: object 1234abcd: missingEmail: invalid author/committer line - missing email` */
export const BAD_OBJECT = /^error: object [0-9a-f]{40,64}: |^fatal: fsck error in packed object/;
export const OVER_QUOTA =
  /quota exceeded|over (its|the) (data quota|size limit)|exceeded (its|the) (allocated storage|LFS budget|size limit)/i;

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
  words(/\bTF402462\b/, 'large-file', 'azure'),
  words(PACK_TOO_LARGE, 'large-file'),
  words(OBJECT_TOO_LARGE, 'large-file'),
  words(BAD_OBJECT, 'bad-object'),

  // Its ref storage. The reason can be wrong: a locked ref is `reference already exists` on git 2.55.
  words(/(?:^| )'(?<other>refs\/[^ ]+)' exists; cannot create '(?<ref>refs\/[^ ]+)'/, 'name-conflict'),
  words(/cannot process '(?<ref>refs\/[^ ]+)' and '(?<peer>refs\/[^ ]+)' at the same time/, 'name-conflict'),
  words(/cannot lock ref '(?<ref>[^ ]+)': Unable to create .*\.lock': File exists/, 'ref-locked'),
  words(
    /cannot lock ref '(?<ref>[^ ]+)': (is at \w+ but expected|reference already exists|reference is missing|unable to resolve reference '[^ ]+'$)/,
    'ref-moved',
  ),
  words(/cannot (lock|update) (the )?ref '(?<ref>[^ ]+)': /, 'unknown'),
  words(/^error: (cannot lock references|Unable to create .*packed-refs\.lock': File exists)/, 'ref-locked'),
  reason(/^refname conflict/, 'name-conflict'),
  reason(/^(incorrect old value provided|reference does not exist)$/, 'ref-moved'),

  // What the commits hold
  words(/Push cannot contain secrets|\bGH009: Secrets|\/secret-scanning\/unblock-secret\//i, 'secret', 'github'),
  words(/PUSH BLOCKED: Secrets detected/, 'secret', 'gitlab'),
  words(/\bVS403654\b/, 'secret', 'azure'),
  words(/\bGH001\b/, 'large-file', 'github'),
  words(/exceeds? the [\d.]+ ?MiB limit|is larger than the allowed size of/, 'large-file', 'gitlab'),
  words(/\bGH008\b/, 'missing-lfs-objects', 'github'),
  words(/LFS objects are missing/, 'missing-lfs-objects', 'gitlab'),
  words(OVER_QUOTA, 'quota'),

  // Who may push at all
  words(/without `workflows?` (scope|permission)/, 'permission', 'github'),
  words(/not allowed to (push|upload) code (to|for) this project/, 'permission', 'gitlab'),
  words(/\bTF401027\b/, 'permission', 'azure'),
  words(/User permission denied for /, 'permission', 'gitea'),
  reason(/^permission denied$/, 'permission'),

  // It holds for every branch, so another name is no way round it.
  words(RESTRICTED_PATH, 'hook-declined'),

  // No rewriting of the commits gets past these rules, so they come before those that GitHub may list beside them.
  words(/Changes must be made through (a pull request|the merge queue)/, 'protected-branch', 'github'),
  words(
    /^\W*Cannot (update this protected ref|(force-push to|delete|change) this (\w+ )?(branch|tag)|create ref due to)/,
    'protected-branch',
    'github',
  ),
  words(
    /^\W*(Required status check "|\d+ of \d+ required status checks|Missing successful active .* deployment|.*[Ww]aiting for .*Code ?(QL|[Ss]canning))/,
    'protected-branch',
    'github',
  ),

  // What the commits hold, in a plain hook's words
  finding(
    String.raw`(?<!(?:invalid|expired|wrong) )\b${SECRET} (?:(?:was|were|ha(?:s|ve) been) )?(?:detected|found)\b`,
    'secret',
  ),
  finding(
    String.raw`\b(?:found|detected|contains|(?:cannot|must not) contain):? (?:an? |\d+ )?(?:(?:possible|potential|hard-?coded|aws) )?${SECRET}(?![\w/-]|\.\w)`,
    'secret',
  ),
  words(/\bleaks found: [1-9]/, 'secret'),
  finding(String.raw`${FILE} (?:is|are) too (?:large|big)\b`, 'large-file'),
  finding(
    String.raw`${FILE} (?:is )?(?:(?:larger|bigger) than|exceeds?|over the)\b.{0,40}(?:\d ?(?:bytes|[KMG]i?B)|(?:file|maximum|allowed) size|size limit)\b`,
    'large-file',
  ),
  finding(String.raw`\b(?:large|oversized) files? (?:detected|found|(?:is |are )?not allowed)`, 'large-file'),
  // With nothing after it, this is the system's own error for a write that failed.
  words(/\bfile too (large|big)(:| \() ?\S|\bfile size limit exceeded: \S/i, 'large-file'),
  finding(
    String.raw`\bLFS objects?\b.{0,100}\b(?:missing|not (?:found|(?:been )?uploaded))|\bmissing (?:git[ -])?LFS object`,
    'missing-lfs-objects',
  ),

  // How the commits were made
  words(/This branch must not contain merge commits/, 'merge-commits', 'github'),
  words(
    /\bmerge commits? (is |are )?(not (allowed|permitted|accepted)|forbidden|prohibited)|\b(not contain|not allowed to (push|upload)) merge(s| commits)|\blinear history (is )?required|\brequires? (a )?linear history/i,
    'merge-commits',
  ),
  words(/\bGH007\b|push declined due to email privacy restrictions/, 'private-email', 'github'),
  reason(/missing Change-Id/, 'missing-change-id', 'gerrit'),
  words(/\b(missing|no|without|lacks|must (have|contain)) (an? )?Change-Id/i, 'missing-change-id'),
  words(/\b(not (have|contain|include)|needs?|requires?) (an? )?(valid )?Change-Id/i, 'missing-change-id'),
  words(/\bChange-Id:? ((line|trailer|footer) )?(is )?(missing|required|not found)/i, 'missing-change-id'),
  reason(/not Signed-off-by author/, 'missing-sign-off', 'gerrit'),
  words(/\b(missing|no|not|without|lacks?|must|needs?|requires?)\b.{0,40}\bsign(ed)?[- ]?off/i, 'missing-sign-off'),
  words(/\bsign(ed)?[- ]?off.{0,30}\b(missing|required)/i, 'missing-sign-off'),
  words(/branch (?<branch>[^ ]+) is protected from unverified commit/, 'unsigned-commits', 'gitea'),
  words(/Commits must have (verified|valid) signatures/, 'unsigned-commits', 'github'),
  words(/\bcommits?\b.{0,80}\b(not|must be) (\w+[- ])?signed|\bcommits?\b.{0,80}\bunsigned/i, 'unsigned-commits'),
  words(/\bunsigned commit|\bsigned commits (are )?required|\brequires? signed commits/i, 'unsigned-commits'),
  words(/\bcommits?\b.{0,80}\b(no|missing|lacks|without) (an? )?(\w+ ){0,2}signature/i, 'unsigned-commits'),
  words(
    /(?<!\btag )\b[0-9a-f]{7,64}:? (is (not (\w+[- ])?|un)signed|has no (\w+ ){0,2}signature)/i,
    'unsigned-commits',
  ),
  words(
    /(\bcommits?\b.{0,80}|(?<!\btag )\b[0-9a-f]{7,64} does )\bnot have (an? )?(\w+ ){0,2}signature/i,
    'unsigned-commits',
  ),
  words(/\b(bad|invalid|missing|no) (\w+ ){0,2}signature (on|for|in) (commit\b|[0-9a-f]{7,64}\b)/i, 'unsigned-commits'),
  reason(/\binvalid (author|committer)$/, 'refused-email', 'gerrit'),
  words(
    /You cannot push commits for '|(Author|Committer) '.{0,200}' is not a member of team/,
    'refused-email',
    'gitlab',
  ),
  words(/You can only push your own commits/, 'refused-email', 'bitbucket'),
  words(
    /\be-?mail\b.{0,200}\b(not (allowed|permitted|accepted|registered|verified|match|follow)|must (be|end|match))/i,
    'refused-email',
  ),
  words(/\b(invalid|wrong|expected|unknown) (author|committer)('s)? e-?mail/i, 'refused-email'),
  words(
    /\be-?mail( address)?:? [^\s@]{1,100}@\S{1,100} (is |was )?(invalid|rejected|refused|not valid)/i,
    'refused-email',
  ),
  words(
    /\b(author|committer)('s)? e-?mail( address)? (is |was )?(invalid|rejected|refused|not valid)/i,
    'refused-email',
  ),
  words(/@\S{1,100} is not an? (allowed|permitted|accepted|approved|valid) (\w+ )?(e-?mail|address)/i, 'refused-email'),

  // Review refs
  reason(/no new changes/, 'no-new-changes', 'gerrit'),
  reason(/new commit is (the )?same (with|as)/, 'no-new-changes', 'gitea'),
  reason(/change [^ ]+ closed/, 'change-closed', 'gerrit'),
  reason(/^topic-branch is not set|`force-push` push option/, 'hook-declined', 'gitea'),

  // Protected refs
  reason(/^refusing to delete the current branch/, 'delete-denied', 'github'),
  words(/default branch of a project cannot be deleted/, 'delete-denied', 'gitlab'),
  words(/branch (?<branch>[^ ]+) is the default branch and cannot be deleted/, 'delete-denied', 'gitea'),
  words(/\bGH006\b(.* for (?<ref>refs\/[^ ]*[^ .]))?/, 'protected-branch', 'github'),
  reason(/protected branch hook declined/, 'protected-branch', 'github'),
  {
    ...words(
      /You (are not allowed to|can only) [a-z ]{0,30} protected branch(es| on this)/,
      'protected-branch',
      'gitlab',
    ),
    within: 'refs/heads/',
  },
  {
    ...words(
      /Protected tags cannot be|delete protected tags|change existing tags|this tag as it is protected/,
      'protected-branch',
      'gitlab',
    ),
    within: 'refs/tags/',
  },
  reason(/prohibited by Gerrit/, 'protected-branch', 'gerrit'),
  words(/(Branch (?<ref>refs\/[^ ]+) )?can only be modified through pull requests/, 'protected-branch', 'bitbucket'),
  words(/Permission denied to \w+ branch (?<branch>[^ ]*[^ .])/, 'protected-branch', 'bitbucket'),
  words(/\bTF402455\b/, 'protected-branch', 'azure'),
  words(/Not allowed to (force-)?push to protected branch( (?<branch>[^ ]*[^ .]))?/, 'protected-branch', 'gitea'),
  words(/branch (?<branch>[^ ']+) is protected from /, 'protected-branch', 'gitea'),
  words(/Tag (?<tag>[^ ']+) is protected/, 'protected-branch', 'gitea'),
  words(/\bbranch '?((?<ref>refs\/[^ ']+)|(?<branch>[^ ']+))'? is protected/i, 'protected-branch'),

  // Hooks that we know nothing more about. Each of GitHub's two codes stands for several rules.
  words(/\bGH0(09|13)\b(.* for (?<ref>refs\/[^ ]*[^ .]))?/, 'hook-declined', 'github'),
  reason(/due to repository rule violations/, 'hook-declined', 'github'),
  reason(/^(fail to run proc-receive hook|proc-receive failed to report status)$/, 'hook-failed'),
  reason(
    /^(unpacker error|failed to (update ref|delete)|reference already exists|atomic transaction failed|unable to migrate objects.*)$/,
    'unknown',
  ),
];

/** Lines that tell the kind of server, whatever else they say. */
export const FORGE_SIGNATURES: [RegExp, Forge][] = [
  [/^GitLab: /, 'gitlab'],
  [/^(Gitea|Forgejo): /, 'gitea'],
  [/^Processing changes: /, 'gerrit'],
];
