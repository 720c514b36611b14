export type { LambdaHandler } from '../../functions/container.js';
export { coordinatorHandler, type HandlerOptions, stageHandler } from '../../functions/lambda.js';
