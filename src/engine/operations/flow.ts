// eslint-disable-next-line no-restricted-imports
export { runFlow, type RunningFlow } from '../flows/flow'; // SHIM
export type { NewQuestion } from './step-context'; // SHIM
