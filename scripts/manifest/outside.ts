import type { Contribution } from './contribution';

const source = (description: string) => ({ type: 'boolean', default: true, scope: 'resource', description });

export const contribution: Contribution = {
  settings: {
    'outside.sourceControl': source(
      "When VS Code's own Push or Sync is refused, show the reason and its remedies in place of VS Code's dialog.",
    ),
    'outside.terminal': source(
      "Record what git push, git fetch and git pull print in VS Code's terminals. No other command's output is kept.",
    ),
    'outside.reflog': source(
      "Record the pushes of any other program, and the forced updates that its fetches bring in, from git's reflog.",
    ),
  },
};
