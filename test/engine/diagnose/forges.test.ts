import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Cause } from '../../../src/engine';
import { findFileHints } from '../../../src/engine/diagnose/file-hints';
import { findBypassedRules, findLinks } from '../../../src/engine/diagnose/notices';
import { procReceive, sandbox } from '../../support/git';
import { MAIN, open, push, rowOf, say, TOPIC, verdicts } from '../push/support';

const BLOB = 'b'.repeat(40);
const LARGE_FILE = [
  'warning: File allowed.bin is 60.00 MB; this is larger than the recommended maximum file size of 50.00 MB',
  "error: File data/big file.bin is 120.50 MB; this exceeds GitHub's file size limit of 100.00 MB",
  'error: GH001: Large files detected.',
];
const SECRET = [
  `error: GH013: Repository rule violations found for ${MAIN}.`,
  '    - Push cannot contain secrets',
  '       - commit: 8728dbe67',
  '         path: src/a:b.ts:4',
];
const LARGE_BLOB = [
  'GitLab: You are attempting to check in one or more blobs which exceed the 100.0MiB limit:',
  `- ${BLOB} (123 MiB)`,
];
const PROTECTED = `error: GH006: Protected branch update failed for ${MAIN}.`;

const LINES: [Cause, ...string[]][] = [
  ['large-file', ...LARGE_FILE],
  ['protected-branch', PROTECTED],
  ['protected-branch', 'warning: GH001: Large files detected.', PROTECTED],
  ['private-email', 'error: GH007: Your push would publish a private email address.'],
  ['missing-lfs-objects', 'error: GH008: Your push referenced at least 1 unknown Git LFS object:'],
  ['secret', 'error: GH009: Secrets detected! This push failed.'],
  ['protected-branch', SECRET[0]!, '- Changes must be made through a pull request.'],
  ['secret', ...SECRET],
  ['hook-declined', 'error: GH009: Git LFS object integrity could not be checked'],
  ['hook-declined', SECRET[0]!, '- File path is restricted', '- Changes must be made through a pull request.'],
  ['protected-branch', SECRET[0]!, '- Cannot force-push to this branch'],
  ['protected-branch', SECRET[0]!, '- Required status check "build" is expected.'],
  ['merge-commits', PROTECTED, '- This branch must not contain merge commits.'],
  ['protected-branch', 'GitLab: You are not allowed to push code to protected branches on this project.'],
  ['protected-branch', 'GitLab: You are not allowed to force push code to a protected branch on this project.'],
  ['missing-lfs-objects', 'GitLab: LFS objects are missing. Ensure LFS is properly set up.'],
  ['large-file', ...LARGE_BLOB],
  ['secret', 'PUSH BLOCKED: Secrets detected in code changes'],
  ['protected-branch', `Branch ${MAIN} can only be modified through pull requests.`],
  ['quota', 'Repository is over the size limit (4 GB) and will not accept further additions.'],
  ['protected-branch', 'Gitea: Not allowed to push to protected branch main'],
  ['protected-branch', 'Forgejo: branch main is protected from force push'],
  ['quota', 'Forgejo: Quota exceeded'],
  ['hook-declined', 'This branch is protected by a dragon, and your secret is too large'],
];

const REASONS: [Cause, string][] = [
  ['protected-branch', 'protected branch hook declined'],
  ['hook-declined', 'push declined due to repository rule violations'],
  ['private-email', 'push declined due to email privacy restrictions'],
  ['hidden-ref', 'deny updating a hidden ref'],
  ['protected-branch', 'prohibited by Gerrit: not permitted: update'],
  ['missing-change-id', 'commit 1234567: missing Change-Id in message footer'],
  ['no-new-changes', 'no new changes'],
  ['change-closed', 'change https://review.example.invalid/c/project/+/12 closed'],
  ['protected-branch', 'TF402455: Pushes to this branch are not permitted; you must use a pull request.'],
  ['permission', "TF401027: You need the Git 'ForcePush' permission to perform this action."],
  ['secret', 'VS403654: The push was rejected (1 secret).\ncommit: 8728dbe67\npaths:\n/key.txt (3,1-53) : SEC101'],
  ['hook-declined', 'constructor'],
];

test('each marker in the lines of a hook explains the ref that it was said of, and no other', async (t) => {
  const { mine, remote } = sandbox(t);
  const before = remote.refs();
  mine.commit('Mine');
  const repository = await open(mine);
  for (const [cause, ...lines] of LINES) {
    await t.test(lines.join(' '), async () => {
      remote.hook('update', `if [ "$1" = ${MAIN} ]; then ${say(...lines)}; fi; exit 1`);
      const report = await repository.push({ refspecs: ['main', 'main:topic'] });
      assert.deepEqual(verdicts(report), { main: `remote-rejected ${cause}`, topic: 'remote-rejected hook-declined' });
      assert.deepEqual([report.messages.slice(0, lines.length), remote.refs()], [lines, before]);
    });
  }
});

test('each marker in a reason explains its own ref', async (t) => {
  const { mine, remote } = sandbox(t);
  procReceive(remote, { answer: REASONS.map(([, reason], index) => `ng refs/for/${index} ${reason}`) });
  const report = await push(mine, { refspecs: REASONS.map((_, index) => `main:refs/for/${index}`) });
  assert.deepEqual(
    report.refs.map(({ cause, reason }) => [cause, reason]),
    REASONS,
  );
  assert.deepEqual(findFileHints(report.refs.flatMap(({ reason = '' }) => reason.split('\n'))), [
    { path: 'key.txt', line: 3, commit: '8728dbe67', isSecret: true },
  ]);
});

test('one pre-receive hook can speak of several refs', async (t) => {
  const { mine, remote } = sandbox(t);
  const rule = `error: GH013: Repository rule violations found for ${TOPIC}.`;
  remote.hook('pre-receive', `${say(...SECRET, rule, 'Gitea: branch v1.0 is protected from force push')}; exit 1`);
  mine.commit('Mine');
  const report = await push(mine, { refspecs: ['main', 'main:topic', 'main:v1.0', 'main:other'] });
  assert.deepEqual(verdicts(report), {
    main: 'remote-rejected secret',
    topic: 'remote-rejected hook-declined',
    'v1.0': 'remote-rejected protected-branch',
    other: 'remote-rejected hook-declined',
  });
  assert.equal(rowOf(report, TOPIC).detail, rule);
});

test('the files are found where the server names them, but not in a warning', () => {
  assert.deepEqual(findFileHints([...LARGE_FILE, ...SECRET, ...LARGE_BLOB]), [
    { path: 'data/big file.bin' },
    { path: 'src/a:b.ts', line: 4, commit: '8728dbe67', isSecret: true },
    { blob: BLOB },
  ]);
});

test('a success keeps its links with their hosts, and the rules that it bypassed', async (t) => {
  const { mine, remote } = sandbox(t);
  const host = 'forge.invalid';
  const links = [
    ['create-review', "Create a pull request for 'topic' on GitHub by visiting:", 'pull/new/topic'],
    ['create-review', 'To create a merge request for topic, visit:', '-/merge_requests/new?source_branch=topic'],
    ['view-review', 'View merge request for topic:', '-/merge_requests/7'],
    ['view-review', 'SUCCESS', 'c/project/+/12'],
    ['create-review', 'Create pull request for topic:', 'pull-requests/new?source=topic&t=1'],
    ['view-review', 'View pull request for topic => main:', 'pull-requests/3'],
    ['create-review', "Create a new pull request for 'topic':", 'compare/main...topic'],
    ['view-review', 'Visit the existing pull request:', 'pulls/4'],
    ['other', 'The build is at', 'builds/9'],
  ];
  const lines = links.flatMap(([, words = '', path]) => [words, `  https://${host}/${path}`, '']);
  const unopenable = 'command:workbench.action.quit file:///project javascript:void(0)';
  const bypass = [`Bypassed rule violations for ${TOPIC}:`, '- Changes must be made through a pull request.'];
  remote.hook('post-receive', say(...lines, unopenable, ...bypass));
  const { outcome, messages } = await push(mine, { refspecs: ['main:topic'] });
  assert.deepEqual([outcome, findBypassedRules(messages)], ['ok', [TOPIC]]);
  assert.deepEqual(
    findLinks(messages),
    links.map(([kind, , path]) => ({ url: `https://${host}/${path}`, host, kind })),
  );
});
