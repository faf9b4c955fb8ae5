import { l10n } from 'vscode';
import type { Project } from '../workspace/open-repository';
import { dotted } from './text';

/** Its branch, and its path if the name alone does not tell it from the others. */
export function describeProject(project: Project, all: readonly Project[]): string {
  const { overview, name, uri } = project;
  return dotted(
    overview?.remotes.length === 0 ? l10n.t('no remote') : overview?.currentBranch,
    all.some((other) => other !== project && other.name === name) && uri.fsPath,
  );
}
