import { resolveObjects } from '../../git/objects';
import { sourceRefOf } from '../../operations/push/retry';
import { requireLfs, uploadLfsFiles } from '../../operations/update/rewrite/lfs';
import { pushAgain, requestAgain } from '../push-again';
import { pushHeading } from '../push-asking';
import { forRef } from '../remedy';
import { stillRefused } from './prepare';

export const uploadLfs = forRef({
  id: 'uploadLfs',
  title: 'Upload LFS Files and Push',
  icon: 'cloud-upload',
  coversAllRefs: true,
  run: async (flow, { report }) => {
    const { git } = flow.engine.worktree;
    flow.nextStep = pushHeading(requestAgain({ report }));
    await requireLfs(git);
    const sources = stillRefused(report).flatMap((row) => sourceRefOf(row) ?? row.newOid ?? []);
    const commits = await resolveObjects(
      git,
      sources.map((source) => `${source}^{commit}`),
    );
    if (!flow.dryRun && commits.size > 0)
      await uploadLfsFiles(git, report.remote, [...commits.values()], flow.controls);
    await pushAgain(flow, { report });
  },
});
