export { undoAsking, undoFlow } from '../flows/undo-flow'; // SHIM
