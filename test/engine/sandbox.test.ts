// The fixtures take some short cuts past git. Here git checks them.
import assert from 'node:assert/strict';
import { resolve } from 'node:path';
import { test } from 'node:test';
import { refFormats, sandbox } from '../support/git';

for (const refFormat of refFormats) {
  test(`a copied sandbox is clean to git's plumbing, which refreshes no index (${refFormat})`, (t) => {
    sandbox(t, { refFormat });
    const { mine, teammate } = sandbox(t, { refFormat });
    for (const clone of [mine, teammate]) {
      assert.equal(clone.git('diff-files', '--name-only'), '');
      clone.fsck();
    }
  });

  test(`a fixture gives the folders and the commit ids that git gives (${refFormat})`, (t) => {
    const { mine, remote } = sandbox(t, { refFormat });
    const linked = mine.worktree('linked');
    for (const repo of [mine, remote, linked]) {
      const folders = repo.git('rev-parse', '--git-dir', '--git-common-dir').split('\n');
      assert.deepEqual(
        [repo.gitDir, repo.commonDir],
        folders.map((folder) => resolve(repo.path, folder)),
      );
    }
    for (const repo of [mine, linked]) assert.equal(repo.commit('On a branch'), repo.oid('HEAD'));
    mine.git('switch', '--detach');
    assert.equal(mine.amend('Detached'), mine.oid('HEAD'));
  });
}
