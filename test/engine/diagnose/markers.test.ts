import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Cause } from '../../../src/engine';
import { ServerWords } from '../../../src/engine/diagnose/server-words';
import type { Forge } from '../../../src/engine/model/report';

const MAIN = 'refs/heads/main';
const DECLINED = 'pre-receive hook declined';
const ID = 'a'.repeat(40);
const RULES = `error: GH013: Repository rule violations found for ${MAIN}.`;

const LINES: [Cause, Forge | undefined, ...string[]][] = [
  ['unsigned-commits', 'github', RULES, '- Commits must have verified signatures.'],
  [
    'protected-branch',
    'github',
    RULES,
    '- Commits must have verified signatures.',
    '- Changes must be made through a pull request.',
  ],
  ['unsigned-commits', 'gitlab', 'GitLab: Commit must be signed with a GPG key'],
  ['missing-sign-off', 'gitlab', 'GitLab: Commit message must contain a DCO signoff'],
  ['refused-email', 'gitlab', "GitLab: Committer's email 'you@example.com' does not follow the pattern '@corp$'"],
  ['refused-email', 'gitlab', "GitLab: You cannot push commits for 'you@example.com'."],
  ['refused-email', 'gitlab', "GitLab: Author 'you@example.com' is not a member of team"],
  ['permission', 'gitlab', 'GitLab: You are not allowed to push code to this project.'],
  ['protected-branch', 'gitlab', 'GitLab: You can only delete protected branches using the web interface.'],
  ['delete-denied', 'gitlab', 'GitLab: The default branch of a project cannot be deleted.'],
  ['quota', 'gitlab', 'GitLab: Your push has been rejected, because this repository has exceeded its size limit.'],
  ['large-file', 'gitlab', 'GitLab: File "a.bin" is larger than the allowed size of 1 MiB.'],
  ['hook-declined', 'gitlab', "GitLab: Commit message does not follow the pattern 'JIRA-\\d+'"],
  ['refused-email', 'bitbucket', 'You can only push your own commits in this repository'],
  ['protected-branch', 'bitbucket', 'Permission denied to update branch main.'],
  ['quota', undefined, 'Repository is over the size limit (4 GB) and will not accept further additions.'],
  ...['error: ', 'Gitea: ', 'Forgejo: '].flatMap((prefix): [Cause, Forge, string][] => [
    ['protected-branch', 'gitea', `${prefix}Not allowed to push to protected branch main`],
    ['protected-branch', 'gitea', `${prefix}branch main is protected from force push`],
    ['unsigned-commits', 'gitea', `${prefix}branch main is protected from unverified commit ${ID}`],
    ['delete-denied', 'gitea', `${prefix}branch main is the default branch and cannot be deleted`],
    ['permission', 'gitea', `${prefix}User permission denied for writing.`],
  ]),
  ['protected-branch', undefined, "Gogs: Branch 'main' is protected from force push"],
  ['unsigned-commits', undefined, `Commit ${ID} is not signed`],
  ['unsigned-commits', undefined, 'All commits must be GPG-signed.'],
  ['unsigned-commits', undefined, `Rejecting unsigned commit ${ID}`],
  ['unsigned-commits', undefined, `commit ${ID} has no valid signature`],
  ['missing-sign-off', undefined, `commit ${ID} is not signed off`],
  ['missing-sign-off', undefined, `Missing Signed-off-by line in ${ID}`],
  ['missing-sign-off', undefined, 'A Signed-off-by trailer is required.'],
  ['missing-change-id', undefined, `ERROR: commit ${ID}: missing Change-Id in message footer`],
  ['refused-email', undefined, 'The author email you@example.com is not allowed here.'],
  ['refused-email', undefined, 'Invalid committer email: you@example.com'],
  ['hook-declined', undefined, `warning: commit ${ID} is not signed`, 'The build is red.'],
  ['hook-declined', undefined, 'Checking signatures and email addresses... fine.', 'The build is red.'],
];

const REASONS: [Cause, Forge | undefined, string][] = [
  [
    'permission',
    'github',
    'refusing to allow an OAuth App to create or update workflow `ci.yml` without `workflow` scope',
  ],
  ['delete-denied', 'github', `refusing to delete the current branch: ${MAIN}`],
  ['protected-branch', 'github', 'protected branch hook declined'],
  ['ref-moved', undefined, `cannot lock ref '${MAIN}': is at ${ID} but expected ${'b'.repeat(40)}`],
  ['protected-branch', 'gerrit', 'prohibited by Gerrit: not permitted: update'],
  ['refused-email', 'gerrit', 'commit 1234567: invalid committer'],
  ['missing-sign-off', 'gerrit', 'commit 1234567: not Signed-off-by author/committer/uploader in message footer'],
  ['protected-branch', 'azure', 'TF402455: Pushes to this branch are not permitted; you must use a pull request.'],
  ['force-denied', undefined, 'non-fast-forward'],
];

test('the lines of a hook give the cause, and the forge only where they are its own', () => {
  for (const [cause, forge, ...lines] of LINES) {
    const found = new ServerWords(lines).diagnose(MAIN, DECLINED);
    assert.deepEqual([found.cause, found.forge], [cause, forge], lines.join('\n'));
  }
});

test('so does a reason', () => {
  for (const [cause, forge, reason] of REASONS) {
    const found = new ServerWords([]).diagnose(MAIN, reason);
    assert.deepEqual([found.cause, found.forge], [cause, forge], reason);
  }
});

const PLAIN_WORDS: Partial<Record<Cause, string[]>> = {
  'large-file': [
    'error: file big.bin is too large (6000 bytes, limit is 4000 bytes)',
    'big.bin is too big',
    "'a b.zip' (12 MB) exceeds the maximum file size",
    'Files larger than 5 MB are not allowed:',
    'File too large: big.bin',
    'Large files detected',
  ],
  secret: [
    'error: secret detected in .env:1',
    'Found a possible API key in src/a.ts',
    'id_rsa contains a private key',
    'WRN leaks found: 2',
  ],
  'unsigned-commits': [
    'abc1234 is not signed',
    'Commit abc1234 does not have a valid GPG signature',
    'error: bad signature on abc1234',
  ],
  'missing-change-id': [
    'Commit message does not contain Change-Id',
    'Change-Id is missing in abc1234',
    'Change-Id required',
  ],
  'refused-email': [
    'Author email me@home.test is invalid',
    'me@home.test is not an allowed email address',
    'email me@home.test rejected: use your company address',
  ],
  'missing-lfs-objects': ['LFS object 1234 is missing', 'Missing Git LFS objects:'],
  'hook-declined': [
    'No secrets found.',
    'Secrets found: 0',
    'Deploy credentials not found',
    'Invalid credentials detected',
    'Unexpected token found in a.js',
    'Found secrets.yml in the wrong folder',
    'Checking for files larger than 5 MB...',
    'fatal: write error: File too large',
    'The commit message is too large',
    'File name exceeds 255 bytes',
    'File a.ts exceeds 300 lines',
    'tag abc1234 is not signed',
    'The CLA is not signed',
    'Bad signature of function main',
    'The email to team@example.com was rejected',
    'No LFS objects missing',
  ],
};

test("a plain hook's words count where they state a fault, and a vague line or a passed check does not", () => {
  for (const [cause, lines] of Object.entries(PLAIN_WORDS))
    for (const line of lines) assert.equal(new ServerWords([line]).diagnose(MAIN, DECLINED).cause, cause, line);
});

test('a refusal is about the refs that it names, or can mean', () => {
  const pushed = [MAIN, 'refs/heads/main-2', 'refs/heads/v1', 'refs/tags/v1'];
  for (const [line, ...expected] of [
    ['error: Tag v1 is protected', 'refs/tags/v1'],
    ['GitLab: You are not allowed to push code to protected branches on this project.', ...pushed.slice(0, 3)],
    ['GitLab: Protected tags cannot be updated.', 'refs/tags/v1'],
    ['GitLab: You can only delete protected tags using the web interface.', 'refs/tags/v1'],
    ['You are not allowed to push to protected branch main.', MAIN],
    [`${MAIN}: commit ${ID} is not signed`, MAIN],
    [`Pushes to ${MAIN} are not accepted on Fridays.`, MAIN],
    ["error: branch 'main-2' needs a ticket number", 'refs/heads/main-2'],
    ['error: User permission denied for writing.', ...pushed],
    [`Checking ${MAIN}...`],
  ]) {
    const words = new ServerWords([line!]);
    assert.deepEqual(
      pushed.filter((ref) => words.objectsTo(ref)),
      expected,
      line,
    );
  }
});
