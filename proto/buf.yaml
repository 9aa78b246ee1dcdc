version: v2
lint:
  use: [STANDARD, COMMENT_FIELD, COMMENT_MESSAGE, COMMENT_RPC, COMMENT_ENUM_VALUE]
  # The folder is named for the Python package, since `colonykit` is the method's.
  except: [PACKAGE_DIRECTORY_MATCH]
  ignore: [google]
breaking:
  use: [FILE]
  # Release 0.1.0 had none of these options. They name generated code, and change nothing on the wire.
  # tests/proto/test_languages.py holds them to their values instead.
  ignore_only:
    FILE_SAME_GO_PACKAGE: [colonykit_proto/v1/colonykit.proto, google/rpc/status.proto]
    FILE_SAME_JAVA_MULTIPLE_FILES: [google/rpc/status.proto]
    FILE_SAME_JAVA_OUTER_CLASSNAME: [google/rpc/status.proto]
    FILE_SAME_JAVA_PACKAGE: [google/rpc/status.proto]
    FILE_SAME_OBJC_CLASS_PREFIX: [google/rpc/status.proto]
