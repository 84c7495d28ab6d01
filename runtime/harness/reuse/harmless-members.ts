// The functions and accessors of Node 20 to 26 that leave nothing for the next unit but what the baseline compares,
// or what a hook watches. They are listed by their owner's name: a class has its static and its instances' members.
// shared-objects_test.ts names those that a new version adds.

export const harmlessMembers: Record<string, string> = {
  AbortController: "abort",
  AbortSignal: "abort any onabort throwIfAborted",
  Agent: `_cacheSession _evictSession _getSession addRequest createConnection createSocket destroy getName
    keepSocketAlive removeSocket reuseSocket`,
  AssertionError: "toString",
  AsymmetricKeyObject: "toCryptoKey",
  AsyncLocalStorage: "_enable _propagate bind disable enterWith exit getStore run snapshot withScope",
  AsyncResource: "asyncId bind emitDestroy runInAsyncScope triggerAsyncId",
  BigIntStats: "_checkModeProperty atime atimeInstant birthtime birthtimeInstant ctime ctimeInstant mtime mtimeInstant",
  Blob: "arrayBuffer bytes slice stream text textStream",
  BlockList: `addAddress addAddresses addCIDR addCIDRs addRange addSubnet check clear fromJSON isBlockList removeAddress
    removeCIDR removeRange removeSubnet toJSON`,
  BoundSocket: "address close fd",
  BoundedChannel: "run subscribe unsubscribe withScope",
  BroadcastChannel: "close onmessage onmessageerror postMessage ref unref",
  Buffer: `alloc allocUnsafe allocUnsafeSlow asciiSlice asciiWrite base64Slice base64Write base64urlSlice base64urlWrite
    byteLength compare concat copy copyBytesFrom equals fill from hexSlice hexWrite includes indexOf inspect isBuffer
    isEncoding lastIndexOf latin1Slice latin1Write of readBigInt64BE readBigInt64LE readBigUInt64BE readBigUInt64LE
    readBigUint64BE readBigUint64LE readDoubleBE readDoubleLE readFloatBE readFloatLE readInt16BE readInt16LE
    readInt32BE readInt32LE readInt8 readIntBE readIntLE readUInt16BE readUInt16LE readUInt32BE readUInt32LE readUInt8
    readUIntBE readUIntLE readUint16BE readUint16LE readUint32BE readUint32LE readUint8 readUintBE readUintLE slice
    subarray swap16 swap32 swap64 toJSON toLocaleString toString ucs2Slice ucs2Write utf8Slice utf8Write write
    writeBigInt64BE writeBigInt64LE writeBigUInt64BE writeBigUInt64LE writeBigUint64BE writeBigUint64LE writeDoubleBE
    writeDoubleLE writeFloatBE writeFloatLE writeInt16BE writeInt16LE writeInt32BE writeInt32LE writeInt8 writeIntBE
    writeIntLE writeUInt16BE writeUInt16LE writeUInt32BE writeUInt32LE writeUInt8 writeUIntBE writeUIntLE writeUint16BE
    writeUint16LE writeUint32BE writeUint32LE writeUint8 writeUintBE writeUintLE`,
  CallTracker: "calls getCalls report reset verify",
  Certificate: "exportChallenge exportPublicKey verifySpkac",
  Channel: "publish runStores unbindStore unsubscribe withStoreScope",
  ChildProcess: "kill ref spawn unref",
  Cipher: "_flush _transform final getAuthTag setAAD setAutoPadding update",
  Cipheriv: "_flush _transform final getAuthTag setAAD setAutoPadding update",
  ClientRequest: `_deferToConnect _finish _implicitHeader abort clearTimeout destroy onSocket path setNoDelay
    setSocketKeepAlive setTimeout`,
  Console: `assert clear count countReset debug dir dirxml error group groupCollapsed groupEnd info log table time
    timeEnd timeLog trace warn`,
  ContextifyScript: "createCachedData runInContext",
  Crypto: "getRandomValues randomUUID",
  Decipher: "_flush _transform final setAAD setAuthTag setAutoPadding update",
  Decipheriv: "_flush _transform final setAAD setAuthTag setAutoPadding update",
  DefaultDeserializer: "_readHostObject",
  DefaultSerializer: "_writeHostObject",
  Deserializer: `_readRawBytes getWireFormatVersion readDouble readHeader readRawBytes readUint32 readUint64 readValue
    transferArrayBuffer`,
  DiffieHellman: `computeSecret generateKeys getGenerator getPrime getPrivateKey getPublicKey setPrivateKey
    setPublicKey`,
  DiffieHellmanGroup: "computeSecret generateKeys getGenerator getPrime getPrivateKey getPublicKey",
  Dir: "close closeSync entries processReadResult read readSync readSyncRecursive",
  Dirent: "isBlockDevice isCharacterDevice isDirectory isFIFO isFile isSocket isSymbolicLink",
  Dispatcher: "close compose connect destroy dispatch pipeline request stream upgrade",
  Dispatcher1Wrapper: "close destroy dispatch wrapHandler",
  DispatcherBase: "close destroy dispatch interceptors",
  Duplex: "_write cork destroy destroyed end from fromWeb setDefaultEncoding toWeb uncork writable write",
  DuplexSide: "_destroy _final _read _write",
  ECDH: "computeSecret convertKey generateKeys getPrivateKey getPublicKey setPrivateKey setPublicKey",
  Event: "cancelBubble composedPath initEvent preventDefault returnValue stopImmediatePropagation stopPropagation",
  EventEmitter: `EventEmitter EventEmitterAsyncResource addAbortListener addListener captureRejections
    defaultMaxListeners emit eventNames getEventListeners getMaxListeners init listenerCount listeners off on once
    prependListener prependOnceListener rawListeners removeAllListeners removeListener setMaxListeners`,
  EventEmitterAsyncResource: "emit emitDestroy",
  EventTarget: "addEventListener dispatchEvent removeEventListener",
  FileHandle: `appendFile chmod chown createReadStream createWriteStream datasync getAsyncId isFileHandle read readFile
    readLines readableWebStream readv stat sync truncate utimes write writeFile writev`,
  FormData: "append delete entries forEach get getAll has keys set values",
  GCProfiler: "stop",
  Hash: "_flush _transform copy digest update",
  Headers: "append delete entries forEach get getSetCookie has keys set values",
  Histogram: `burnRate ccdf cdf cliffsD cohensD countAt export ksTest linearBuckets logBuckets mannWhitneyTest meanCI
    percentile percentileBigInt percentileCI percentilesAt qrde reset toJSON welchTest`,
  Hmac: "_flush _transform digest update",
  Http2ServerRequest: "_read method read setTimeout url",
  Http2ServerResponse: `addTrailers appendHeader cork createPushResponse destroy end flushHeaders getHeader
    getHeaderNames getHeaders hasHeader removeHeader sendDate setHeader setTimeout setTrailer statusCode statusMessage
    uncork write writeContinue writeEarlyHints writeHead writeInformation`,
  Immediate: "hasRef ref",
  IncomingMessage: `_addHeaderLine _addHeaderLineDistinct _addHeaderLines _destroy _dump _dumpAndCloseReadable _read
    connection headers headersDistinct setTimeout trailers trailersDistinct`,
  Interface: `_addHistory _decoder _deleteLeft _deleteLineLeft _deleteLineRight _deleteRight _deleteWordLeft
    _deleteWordRight _getCursorPos _getDisplayPos _historyNext _historyPrev _insertString _line _line_buffer _moveCursor
    _normalWrite _oldPrompt _onLine _previousKey _prompt _questionCallback _refreshLine _sawKeyPress _sawReturnAt
    _setRawMode _tabComplete _ttyWrite _wordLeft _wordRight _writeToOutput clearLine close getCursorPos getPrompt pause
    prompt question resume setPrompt setupHistoryManager write`,
  KeyObject: "equals from toCryptoKey",
  LazyTransform: "_readableState _writableState",
  LockManager: "query",
  MIMEParams: "delete entries get has keys set toJSON toString values",
  MIMEType: "parse subtype toJSON toString type",
  MessageEvent: "initMessageEvent",
  MessagePort: "close hasRef onmessage onmessageerror postMessage ref start unref",
  MixedEventEmitter: `addListener emit eventNames getMaxListeners listenerCount listeners off on once prependListener
    prependOnceListener rawListeners removeAllListeners removeListener setMaxListeners`,
  Module: `Module SourceMap _debug _findPath _load _nodeModulePaths _preloadModules _readPackage _resolveFilename
    _resolveLookupPaths _stat createRequire customSections exports findPackageJSON findSourceMap flushCompileCache
    getCompileCacheDir getSourceMapsSupport imports isBuiltin runMain stripTypeScriptTypes wrap wrapper`,
  NodeEnvironmentFlagsSet: "add clear delete entries forEach has keys values",
  NodeEventTarget: `addListener emit eventNames getMaxListeners listenerCount off on once removeAllListeners
    removeListener setMaxListeners`,
  OutgoingMessage: `_finish _flush _flushOutput _headerNames _headers _implicitHeader _isLenientHeaderValidation
    _renderHeaders _send _storeHeader _writeRaw addTrailers appendHeader connection cork destroy end flushHeaders
    getHeader getHeaderNames getHeaders getRawHeaderNames hasHeader pipe removeHeader setHeader setHeaders setTimeout
    socket uncork write`,
  PassThrough: "_transform",
  Performance: `clearMarks clearMeasures clearResourceTimings eventLoopUtilization getEntries getEntriesByName
    getEntriesByType mark measure now onresourcetimingbufferfull timerify toJSON`,
  PerformanceEntry: "toJSON",
  PerformanceMark: "toJSON",
  PerformanceMeasure: "toJSON",
  PerformanceNodeTiming: "toJSON",
  PerformanceObserver: "disconnect supportedEntryTypes takeRecords",
  PerformanceObserverEntryList: "getEntries getEntriesByName getEntriesByType",
  PerformanceResourceTiming: "toJSON",
  PrivateKeyObject: "export",
  PublicKeyObject: "export",
  ReadStream: "_construct _destroy _read autoClose close open setRawMode",
  Readable: `ReadableState _destroy _fromList _read _undestroy addListener asIndexedPairs compose destroy destroyed drop
    every filter find flatMap forEach from fromWeb isPaused iterator map off on pause pipe push read readable
    readableFlowing reduce removeAllListeners removeListener resume setEncoding some take toArray toWeb unpipe unshift
    wrap`,
  ReadableByteStreamController: "close enqueue error",
  ReadableState: `autoDestroy closeEmitted closed constructed dataEmitted decoder defaultEncoding destroyed emitClose
    emittedReadable encoding endEmitted ended errorEmitted errored flowing multiAwaitDrain needReadable objectMode
    paused readableListening reading readingMore resumeScheduled sync`,
  ReadableStream: "cancel from getReader pipeThrough pipeTo tee values",
  ReadableStreamBYOBReader: "cancel read releaseLock",
  ReadableStreamBYOBRequest: "respond respondWithNewView",
  ReadableStreamDefaultController: "close enqueue error",
  ReadableStreamDefaultReader: "cancel read releaseLock",
  Readline: "clearLine clearScreenDown commit cursorTo moveCursor rollback",
  RecordableHistogram: "add record recordCorrected recordDelta subtract",
  Request: "arrayBuffer blob bytes clone formData json text textStream",
  RequestHandler: `onComplete onConnect onData onError onHeaders onRequestStart onResponseData onResponseEnd
    onResponseError onResponseStart`,
  Resolver: `resolve resolve4 resolve6 resolveAny resolveCaa resolveCname resolveMx resolveNaptr resolveNs resolvePtr
    resolveSoa resolveSrv resolveTlsa resolveTxt reverse`,
  ResolverBase: "cancel getServers setLocalAddress setServers",
  Response: "arrayBuffer blob bytes clone error formData json redirect text textStream",
  Scheduler: "wait yield",
  Script: "runInContext runInNewContext runInThisContext",
  SecretKeyObject: "export toCryptoKey",
  Serializer: `_getDataCloneError _setTreatArrayBufferViewsAsHostObjects releaseBuffer transferArrayBuffer writeDouble
    writeHeader writeRawBytes writeUint32 writeUint64 writeValue`,
  Server: `_emitCloseIfDrained _getServerData _listen2 _setServerData _setupWorker addContext address close
    closeAllConnections closeIdleConnections getConnections getTicketKeys listen ref setOptions setSecureContext
    setTicketKeys setTimeout unref`,
  ServerResponse: `_finish _implicitHeader assignSocket detachSocket writeContinue writeEarlyHints writeHead writeHeader
    writeInformation writeProcessing`,
  Sign: "_write sign update",
  Socket: `_destroy _final _getpeername _getsockname _handle _onTimeout _read _reset _unrefTimer _write _writeGeneric
    _writev address connect destroySoon end getTypeOfService pause read ref resetAndDestroy resume setKeepAlive
    setNoDelay setTimeout setTypeOfService`,
  SocketAddress: "isSocketAddress parse toJSON",
  SourceMap: "findEntry findOrigin",
  Stats: `_checkModeProperty atime atimeInstant birthtime birthtimeInstant ctime ctimeInstant isFile mtime
    mtimeInstant`,
  StatsBase: "isBlockDevice isCharacterDevice isDirectory isFIFO isFile isSocket isSymbolicLink",
  Storage: "clear getItem key removeItem",
  Stream: `Duplex PassThrough Readable Stream Transform Writable _isArrayBufferView _isUint8Array _uint8ArrayToBuffer
    addAbortSignal compose destroy duplexPair eventNames finished getDefaultHighWaterMark isDestroyed isDisturbed
    isErrored isReadable isWritable pipe pipeline promises`,
  StringDecoder: "end text write",
  SubtleCrypto: `decapsulateBits decapsulateKey decrypt deriveBits deriveKey digest encapsulateBits encapsulateKey
    encrypt exportKey generateKey getPublicKey importKey sign supports unwrapKey verify wrapKey`,
  SyncWriteStream: "_destroy _write destroySoon",
  TLSSocket: `_destroySSL _emitTLSError _finishInit _handleTimeout _init _releaseControl _start _tlsError _wrapHandle
    disableRenegotiation enableTrace exportKeyingMaterial getCertificate getCipher getEphemeralKeyInfo getFinished
    getPeerCertificate getPeerFinished getPeerX509Certificate getProtocol getSession getSharedSigalgs getTLSTicket
    getX509Certificate isSessionReused renegotiate setKeyCert setMaxSendFragment setServername setSession`,
  TextDecoder: "decode",
  TextEncoder: "encode encodeInto",
  Timeout: "close hasRef ref unref",
  TracingChannel: "subscribe traceCallback tracePromise traceSync unsubscribe",
  Transform: "_final _read _transform _write",
  TransformStreamDefaultController: "enqueue error terminate",
  URL: `canParse createObjectURL hash host hostname href parse password pathname port protocol revokeObjectURL search
    toJSON toString username`,
  URLPattern: "exec test",
  URLSearchParams: "append delete entries forEach get getAll has keys set sort toString values",
  Url: "format parse parseHost resolve resolveObject",
  Utf8Stream: "destroy end flush flushSync reopen write",
  Verify: "_write update verify",
  WebSocket: "binaryType close onclose onerror onmessage onopen send",
  Worker: "cpuUsage getHeapSnapshot getHeapStatistics postMessage ref startCpuProfile startHeapProfile terminate unref",
  Writable: `WritableState _destroy _undestroy _write cork destroy destroyed end fromWeb pipe setDefaultEncoding toWeb
    uncork writable write`,
  WritableState: `afterWriteTickInfo allBuffers allNoop autoDestroy bufferProcessing buffered closeEmitted closed
    constructed decodeStrings defaultEncoding destroyed emitClose ended ending errorEmitted errored finalCalled finished
    getBuffer needDrain objectMode prefinished sync writable writecb writing`,
  WritableStream: "abort close getWriter",
  WritableStreamDefaultController: "error",
  WritableStreamDefaultWriter: "abort close releaseLock write",
  WriteStream: `_construct _destroy _refreshSize _write _writev autoClose clearLine clearScreenDown close cursorTo
    destroySoon getColorDepth getWindowSize hasColors moveCursor open`,
  X509Certificate: "checkEmail checkHost checkIP checkIssued checkPrivateKey toJSON toLegacyObject toString verify",
  ZipBuffer: "add addEntry addSync clear delete entries forEach get has keys toBuffer toBufferSync values",
  ZipEntry: "content contentIterator contentSync create createStream createSymlink createSync read",
  ZipFile: `add addEntry addEntrySync addSync close closeSync compact compactSync delete deleteSync entries entriesSync
    forEach forEachSync get getSync has keys open openSync stream values valuesSync`,
  Zlib: "params",
  ZlibBase: "_destroy _final _flush _processChunk _transform bytesRead close flush reset",
  _extensions: ".js .json .mjs .node",
  assert: `Assert AssertionError CallTracker deepEqual deepStrictEqual doesNotMatch doesNotReject doesNotThrow equal
    fail ifError match notDeepEqual notDeepStrictEqual notEqual notStrictEqual ok partialDeepStrictEqual rejects strict
    strictEqual throws`,
  async_hooks: "AsyncLocalStorage AsyncResource executionAsyncId triggerAsyncId",
  buffer: "Blob Buffer File INSPECT_MAX_BYTES SlowBuffer atob btoa isAscii isUtf8 resolveObjectURL transcode",
  child_process: "ChildProcess exec execFile execFileSync execSync fork spawn spawnSync",
  colors: `bgBlackBright bgGrey blackBright conceal crossedOut crossedout doubleUnderline faint grey strikeThrough
    swapColors swapcolors`,
  console: `Console _stderr _stderrErrorHandler _stdout _stdoutErrorHandler assert clear context countReset createTask
    debug dir dirxml error groupEnd info log profileEnd table timeEnd timeLog timeStamp trace warn`,
  constants: "defaultCipherList",
  consumers: "arrayBuffer blob buffer bytes json text",
  crypto: `Certificate Cipher Cipheriv Decipher Decipheriv DiffieHellman DiffieHellmanGroup ECDH Hash Hmac KeyObject
    Sign Verify X509Certificate argon2 argon2Sync checkPrime checkPrimeSync createCipher createCipheriv createDecipher
    createDecipheriv createDiffieHellman createDiffieHellmanGroup createECDH createHash createHmac createPrivateKey
    createPublicKey createSecretKey createSign createVerify decapsulate diffieHellman encapsulate fips generateKey
    generateKeyPair generateKeyPairSync generateKeySync generatePrime generatePrimeSync getCipherInfo getCiphers
    getCurves getDiffieHellman getFips getHashes getMacs getRandomValues hash hkdf hkdfSync parsePKCS12 pbkdf2
    pbkdf2Sync privateDecrypt privateEncrypt prng pseudoRandomBytes publicDecrypt publicEncrypt randomBytes randomFill
    randomFillSync randomInt randomUUID randomUUIDv7 rng scrypt scryptSync secureHeapUsed sign subtle timingSafeEqual
    verify webcrypto`,
  diagnostics_channel: `BoundedChannel Channel boundedChannel channel hasSubscribers subscribe tracingChannel
    unsubscribe`,
  dns: `Resolver getDefaultResultOrder getServers lookup lookupService promises resolve resolve4 resolve6 resolveAny
    resolveCaa resolveCname resolveMx resolveNaptr resolveNs resolvePtr resolveSoa resolveSrv resolveTlsa resolveTxt
    reverse`,
  eos: "finished",
  features: "cached_builtins dtls quic require_module typescript",
  finalization: "unregister",
  fs: `Dir Dirent F_OK FileReadStream FileWriteStream R_OK ReadStream Stats Utf8Stream W_OK WriteStream X_OK
    _toUnixTimestamp access accessSync appendFile appendFileSync chmod chmodSync chown chownSync close closeSync
    copyFile copyFileSync cp cpSync createReadStream createWriteStream exists existsSync fchmod fchmodSync fchown
    fchownSync fdatasync fdatasyncSync fstat fstatSync fsync fsyncSync ftruncate ftruncateSync futimes futimesSync glob
    globSync lchmod lchmodSync lchown lchownSync link linkSync lstat lstatSync lutimes lutimesSync mkdir mkdirSync
    mkdtemp mkdtempDisposableSync mkdtempSync open openAsBlob openAsBlobSync openSync opendir opendirSync promises read
    readFile readFileSync readSync readdir readdirSync readlink readlinkSync readv readvSync realpath realpathSync
    rename renameSync rm rmSync rmdir rmdirSync stat statSync statfs statfsSync symlink symlinkSync truncate
    truncateSync unlink unlinkSync unwatchFile utimes utimesSync watch watchFile write writeFile writeFileSync writeSync
    writev writevSync`,
  globalThis: `AbortController AbortSignal AggregateError Array ArrayBuffer AsyncDisposableStack BigInt BigInt64Array
    BigUint64Array Blob Boolean BroadcastChannel Buffer ByteLengthQueuingStrategy CloseEvent CompressionStream
    CountQueuingStrategy Crypto CryptoKey CustomEvent DOMException DataView Date DecompressionStream DisposableStack
    Error ErrorEvent EvalError Event EventTarget File FinalizationRegistry Float16Array Float32Array Float64Array
    FormData Function Headers Int16Array Int32Array Int8Array Iterator Map MessageChannel MessageEvent MessagePort
    Navigator Number Object Performance PerformanceEntry PerformanceMark PerformanceMeasure PerformanceObserver
    PerformanceObserverEntryList PerformanceResourceTiming Promise Proxy QuotaExceededError RangeError
    ReadableByteStreamController ReadableStream ReadableStreamBYOBReader ReadableStreamBYOBRequest
    ReadableStreamDefaultController ReadableStreamDefaultReader ReferenceError RegExp Request Response Set
    SharedArrayBuffer Storage String SubtleCrypto SuppressedError Symbol SyntaxError TextDecoder TextDecoderStream
    TextEncoder TextEncoderStream TransformStream TransformStreamDefaultController TypeError URIError URL URLPattern
    URLSearchParams Uint16Array Uint32Array Uint8Array Uint8ClampedArray WeakMap WeakRef WeakSet WritableStream
    WritableStreamDefaultController WritableStreamDefaultWriter atob btoa clearImmediate clearInterval clearTimeout
    crypto decodeURI decodeURIComponent encodeURI encodeURIComponent escape eval gc isFinite isNaN localStorage
    navigator parseFloat parseInt performance process queueMicrotask sessionStorage setImmediate setInterval setTimeout
    structuredClone unescape`,
  hrtime: "bigint",
  http: `Agent ClientRequest CloseEvent IncomingMessage MessageEvent OutgoingMessage Server ServerResponse
    _connectionListener createServer get globalAgent maxHeaderSize request validateHeaderName validateHeaderValue`,
  http2: "Http2ServerRequest Http2ServerResponse getDefaultSettings getPackedSettings getUnpackedSettings",
  https: "Agent Server createServer get request",
  inspect: "defaultOptions",
  memoryUsage: "rss",
  net: `BlockList Server Socket SocketAddress Stream _normalizeArgs connect createConnection createServer
    getDefaultAutoSelectFamily getDefaultAutoSelectFamilyAttemptTimeout isIP isIPv4 isIPv6`,
  nodeTiming: "bootstrapComplete duration environment idleTime loopExit loopStart nodeStart uvMetricsInfo v8Start",
  os: `arch availableParallelism cpus endianness freemem getPriority homedir hostname loadavg machine networkInterfaces
    platform release tmpdir totalmem type uptime userInfo version`,
  path: `_makeLong basename dirname extname format isAbsolute join matchesGlob normalize parse relative resolve
    toNamespacedPath`,
  perf_hooks: `Performance PerformanceEntry PerformanceMark PerformanceMeasure PerformanceObserver
    PerformanceObserverEntryList PerformanceResourceTiming createHistogram eventLoopUtilization timerify`,
  process: `_exiting _fatalException _getActiveHandles _getActiveRequests _kill _rawDebug _startProfilerIdleNotifier
    _stopProfilerIdleNotifier _tickCallback abort allowedNodeEnvironmentFlags assert availableMemory binding chdir
    constrainedMemory cpuUsage cwd emitWarning exitCode finalization getActiveResourcesInfo getBuiltinModule getegid
    geteuid getgid getgroups getuid hasUncaughtExceptionCaptureCallback hrtime kill memoryUsage nextTick openStdin pid
    reallyExit ref removeAllListeners report resourceUsage sourceMapsEnabled stderr stdin stdout threadCpuUsage unref uptime`,
  promises: `Interface Readline Resolver access appendFile chmod chown copyFile cp createInterface finished
    getDefaultResultOrder getServers glob lchmod lchown link lookup lookupService lstat lutimes mkdir mkdtemp
    mkdtempDisposable open opendir pipeline readFile readdir readlink realpath rename resolve resolve4 resolve6
    resolveAny resolveCaa resolveCname resolveMx resolveNaptr resolveNs resolvePtr resolveSoa resolveSrv resolveTlsa
    resolveTxt reverse rm rmdir setImmediate setInterval setTimeout stat statfs symlink truncate unlink utimes watch
    writeFile`,
  prototype: `_compile containing drop every filter find flatMap forEach load map next parent reduce require return some
    take toArray`,
  punycode: "decode encode toASCII toUnicode",
  querystring: "decode encode escape parse stringify unescape unescapeBuffer",
  readline: "Interface clearLine clearScreenDown createInterface cursorTo emitKeypressEvents moveCursor",
  realpath: "native",
  realpathSync: "native",
  report: `compact directory excludeEnv excludeNetwork filename getReport reportOnFatalError reportOnSignal
    reportOnUncaughtException signal writeReport`,
  request: "RequestHandler",
  startupSnapshot: "addDeserializeCallback addSerializeCallback isBuildingSnapshot setDeserializeMainFunction",
  string_decoder: "StringDecoder",
  styles: "regexp",
  timers: "clearImmediate clearInterval clearTimeout promises setImmediate setInterval setTimeout unenroll",
  tls: `SecureContext Server TLSSocket checkServerIdentity connect convertALPNProtocols createSecureContext
    createSecurePair createServer getCACertificates getCertificateCompressionAlgorithms getCiphers rootCertificates`,
  tty: "ReadStream WriteStream isatty",
  types: `isAnyArrayBuffer isArgumentsObject isArrayBuffer isArrayBufferView isAsyncFunction isBigInt64Array
    isBigIntObject isBigUint64Array isBooleanObject isBoxedPrimitive isCryptoKey isDataView isDate isExternal
    isFloat16Array isFloat32Array isFloat64Array isGeneratorFunction isGeneratorObject isInt16Array isInt32Array
    isInt8Array isKeyObject isMap isMapIterator isModuleNamespaceObject isNativeError isNumberObject isPromise isProxy
    isRegExp isSet isSetIterator isSharedArrayBuffer isStringObject isSymbolObject isTypedArray isUint16Array
    isUint32Array isUint8Array isUint8ClampedArray isWeakMap isWeakSet`,
  ucs2: "decode encode",
  url: `URL URLPattern URLSearchParams Url domainToASCII domainToUnicode fileURLToPath fileURLToPathBuffer format parse
    pathToFileURL resolve resolveObject urlToHttpOptions`,
  util: `MIMEParams MIMEType TextDecoder TextEncoder _errnoException _exceptionWithHostPort _extend aborted callbackify
    convertProcessSignalToExitCode debug debuglog deprecate diff format formatWithOptions getCallSite getCallSites
    getSystemErrorMap getSystemErrorMessage getSystemErrorName inherits inspect isArray isBoolean isBuffer isDate
    isDeepStrictEqual isError isFunction isNull isNullOrUndefined isNumber isObject isPrimitive isRegExp isString
    isSymbol isUndefined log markPromiseAsHandled parseArgs parseEnv promisify stripVTControlCharacters styleText
    toUSVString transferableAbortController transferableAbortSignal`,
  v8: `DefaultDeserializer DefaultSerializer Deserializer GCProfiler Serializer cachedDataVersionTag deserialize
    getCppHeapStatistics getHeapCodeStatistics getHeapSnapshot getHeapSpaceStatistics getHeapStatistics
    isStringOneByteRepresentation queryObjects serialize takeCoverage writeHeapSnapshot`,
  vm: `Script compileFunction createContext createScript isContext measureMemory runInContext runInNewContext
    runInThisContext`,
  web: `ByteLengthQueuingStrategy CompressionStream CountQueuingStrategy DecompressionStream
    ReadableByteStreamController ReadableStream ReadableStreamBYOBReader ReadableStreamBYOBRequest
    ReadableStreamDefaultController ReadableStreamDefaultReader ReadableStreamTee TextDecoderStream TextEncoderStream
    TransformStream TransformStreamDefaultController WritableStream WritableStreamDefaultController
    WritableStreamDefaultWriter`,
  worker_threads: `BroadcastChannel MessageChannel MessagePort Worker getEnvironmentData isMarkedAsUntransferable
    markAsUncloneable markAsUntransferable moveMessagePortToContext postMessageToThread receiveMessageOnPort`,
  zlib: `BrotliCompress BrotliDecompress Deflate DeflateRaw Gunzip Gzip Inflate InflateRaw Unzip ZipBuffer ZipEntry
    ZipFile ZstdCompress ZstdDecompress brotliCompress brotliCompressSync brotliDecompress brotliDecompressSync crc32
    createBrotliCompress createBrotliDecompress createDeflate createDeflateRaw createGunzip createGzip createInflate
    createInflateRaw createUnzip createZipArchive createZipArchiveSync createZstdCompress createZstdDecompress deflate
    deflateRaw deflateRawSync deflateSync getMaxZipContentSize gunzip gunzipSync gzip gzipSync inflate inflateRaw
    inflateRawSync inflateSync unzip unzipSync zipFiles zstdCompress zstdCompressSync zstdDecompress
    zstdDecompressSync`,
};
