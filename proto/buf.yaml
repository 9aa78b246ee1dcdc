version: v2
lint:
  use: [STANDARD, COMMENT_FIELD, COMMENT_MESSAGE, COMMENT_RPC, COMMENT_ENUM_VALUE]
  # The folder is named for the Python package, since `colonykit` is the method's.
  except: [PACKAGE_DIRECTORY_MATCH]
  ignore: [google]
breaking:
  use: [FILE]
