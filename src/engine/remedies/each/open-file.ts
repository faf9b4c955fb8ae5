import { fail } from '../../model/problem';
import { findOffendingFiles } from '../offending-files';
import { forRef, leadTo } from '../remedy';
import { isRefusedAsWhole } from '../rewrites/server-hints';

export const openFile = forRef({
  id: 'openFile',
  title: 'Open the File',
  icon: 'go-to-file',
  effect: () => 'Shows it as the refused commit has it.',
  isOffered: (report, { cause }, evidence) =>
    !isRefusedAsWhole(report) && (evidence?.files ? evidence.files.length > 0 : cause !== 'hook-declined'),
  async run(flow, subject) {
    const [file] = await findOffendingFiles(flow.engine.worktree.git, subject.report, subject.row);
    if (!file) fail('bad-request', 'The server did not say which file.');
    const { commit, path, line } = file;
    await leadTo(flow, subject, { kind: 'file', commit, path, line }, `${commit}:${path}${line ? `:${line}` : ''}`);
  },
});
