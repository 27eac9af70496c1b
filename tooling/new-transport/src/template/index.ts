export { templateClient, templateServer } from './transport'
