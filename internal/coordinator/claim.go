package coordinator

import (
	"github.com/rookery-farm/rookery/internal/artifacts/lock"
)

// claimStore keeps the garbage collector off the store for as long as a run
// lasts. The function that it returns waits until the run may use the store.
func (l *leader) claimStore(r *run) (await func() error) {
	claim := lock.Claim{Store: l.Store, Name: string(r.ID)}
	staked := make(chan struct{})
	var err error
	l.helpers.Go(func() {
		err = l.patiently(r.ctx, func() error { return claim.Stake(r.ctx) })
		close(staked)
		claim.Keep(r.ctx)
		if l.ctx.Err() == nil { // or else the next leader goes on with the run
			claim.Drop(r.ctx)
		}
	})
	return func() error {
		<-staked
		return err
	}
}
