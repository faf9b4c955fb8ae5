import { REMEDIES } from '../../src/engine/remedies/table';
import type { Contribution } from './contribution';

export const contribution: Contribution = {
  commands: [...REMEDIES.values()].map(({ id, title, icon }) => ({
    id,
    title,
    icon,
    palette: false,
    itemMenu: '1_main',
    inline: true,
  })),
};
