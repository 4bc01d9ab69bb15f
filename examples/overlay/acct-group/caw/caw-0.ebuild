EAPI=8

inherit system-account

DESCRIPTION="The group that owns caw's state"
KEYWORDS="amd64 arm arm64"
ACCOUNT_ID=871
