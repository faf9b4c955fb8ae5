import { wentWell } from '../../flows/flow';
import { plainStep } from '../../flows/run-steps';
import { readConfig } from '../../git/config';
import { REMOTES } from '../../git/refspec';
import { remoteNames } from '../../git/remotes';
import { fail } from '../../model/problem';
import { changeConfig, readLocalConfig } from '../../operations/config-changes';
import { fetchAgain } from '../again';
import { forRef, settleRow } from '../remedy';

/** Keeps a remote ref out of every later fetch, with a negative refspec. */
export const exclude = forRef({
  id: 'exclude',
  title: 'Never Fetch This One…',
  icon: 'exclude',
  isOffered: (_, { ref, source }) => source !== undefined && (ref.startsWith(REMOTES) || source === ref),
  confirmation: ({ report: { remote }, row: { ref, source = '' } }) => ({ kind: 'exclude', ref, source, remote }),
  async run(flow, subject) {
    const { report, row } = subject;
    const { git } = flow.engine.worktree;
    if (!remoteNames(await readConfig(git)).includes(report.remote))
      fail('unknown-remote', `There is no remote named '${report.remote}'.`);
    const key = `remote.${report.remote}.fetch`;
    const after = [...new Set([...(await readLocalConfig(git)).all(key), `^${row.source}`])];
    if (
      !wentWell(await plainStep(flow, report.remote, (operation) => changeConfig(operation, [{ key, after }]))) ||
      flow.dryRun
    )
      return;
    await settleRow(flow, subject, 'resolved');
    await fetchAgain(flow, report);
  },
});
