// `require('@pathwire/struct')` is the function itself, with the other exports as its properties.
const { struct, Bindable, SettingManager } = require('./dist/index.cjs')

module.exports = struct
module.exports.struct = struct
module.exports.mixin = struct.mixin
module.exports.default = struct
module.exports.Bindable = Bindable
module.exports.SettingManager = SettingManager
