export { type Config, defineConfig, type JwtSettings } from './config/config'
