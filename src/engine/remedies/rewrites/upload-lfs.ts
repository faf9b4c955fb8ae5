import { asStep } from '../../flows/flow';
import { pushHeading } from '../../flows/guarded-push';
import { resolveObjects } from '../../git/objects';
import { sourceRefOf } from '../../operations/push/retry';
import { requireLfs, uploadLfsFiles } from '../../operations/update/rewrite/lfs';
import { pushAgain, pushAgainStep } from '../again';
import { forRef } from '../remedy';
import { stillRefused } from './rest-of-push';

export const uploadLfs = forRef({
  id: 'uploadLfs',
  title: 'Upload LFS Files and Push',
  icon: 'cloud-upload',
  coversAllRefs: true,
  run: async (flow, { report }) => {
    const { git } = flow.engine.worktree;
    await asStep(pushHeading(pushAgainStep({ report }).options), async () => {
      await requireLfs(git);
      const sources = stillRefused(report).flatMap((row) => sourceRefOf(row) ?? row.newOid ?? []);
      const commits = await resolveObjects(
        git,
        sources.map((source) => `${source}^{commit}`),
      );
      if (!flow.dryRun && commits.size > 0)
        await uploadLfsFiles(git, report.remote, [...commits.values()], flow.controls);
    });
    await pushAgain(flow, { report });
  },
});
