from acl_site.cli import main

main()
